"""QT dynamics: rate adaptation, variability and stability."""
