"""A synthetic ECG with known marks: the demo and the tests' ground truth."""
