"""Alternans within a project: its stage, its review, and how it follows edits."""
