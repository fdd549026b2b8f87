"""The panels around the trace."""
