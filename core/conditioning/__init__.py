"""Mains removal, low-pass filtering, baseline correction and the quality of each lead."""
