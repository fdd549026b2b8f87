"""Tables and batch runs."""
