"""Loop and shape indices, and the V-index."""
