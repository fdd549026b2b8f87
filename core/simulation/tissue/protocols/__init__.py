"""The pacing protocols of the papers' experiments."""
