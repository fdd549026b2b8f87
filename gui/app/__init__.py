"""The application and its window, which put all the other parts together."""
