"""Intervals and their rate corrections."""
