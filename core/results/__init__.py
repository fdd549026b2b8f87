"""Settings, the automatic stages, and those with the edits laid over them."""
