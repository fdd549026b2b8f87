"""Compare the groups of a study, from the tables of a batch run."""
