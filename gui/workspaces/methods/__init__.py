"""The Methods workspace."""
