"""The shapes of waves and loops."""
