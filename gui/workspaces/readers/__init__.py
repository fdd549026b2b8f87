"""The Readers workspace: marks from elsewhere, laid over those of the project."""
