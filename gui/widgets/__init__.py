"""The theme, and the lists, plots, labels and bars that the window is made of."""
