"""From ion channels to the ECG: the ten Tusscher-Panfilov cell in a fibre or a slice of wall."""
