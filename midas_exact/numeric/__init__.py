"""Floating-point identification, arrays in and out. The only user of NumPy and SciPy."""
