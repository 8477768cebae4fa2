"""The parametric severity families, one to a file."""
