"""Heart rate and the intervals."""
