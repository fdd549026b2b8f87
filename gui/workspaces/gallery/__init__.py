"""The Shapes workspace."""
