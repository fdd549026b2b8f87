"""Mains removal, low-pass filtering and baseline correction."""
