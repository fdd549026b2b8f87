"""Beat detection and beat classes."""
