"""Rhythm and signal quality."""
