"""Settings, edits, results kept up to date, and their files."""
