"""A recording, its lead names and its derived leads."""
