"""The indices of a whole recording. Each file takes its readings, and then sums them up."""
