"""MATLAB, NumPy and HDF5 files: arrays by name, of which some are the signal."""
