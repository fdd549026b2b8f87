"""What each analysis takes from the results, with its measures and tables."""
