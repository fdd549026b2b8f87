"""A recording with its analysis, its edits and its file."""
