"""The trace and its overview."""
