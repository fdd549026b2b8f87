"""Tables, annotation files and reports."""
