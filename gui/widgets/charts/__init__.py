"""Charts in which points lead to beats, and the list of measures beside them."""
