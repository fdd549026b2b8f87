"""The Hours workspace."""
