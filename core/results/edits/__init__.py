"""The edits, a file for each family, and their log."""
