"""What the parameters make of a fish. Each function takes NumPy arrays, or JAX's when biology is estimated."""
