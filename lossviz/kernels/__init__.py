"""The numba core: arrays in, arrays out."""
