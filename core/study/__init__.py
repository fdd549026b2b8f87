"""Many records at once: batch runs and cohorts."""
