"""The trace, its overview and the Beat panel."""
