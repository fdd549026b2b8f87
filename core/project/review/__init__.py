"""Aids to the review: queue, groups, state, and other readers' marks."""
