"""Length measurements to compositions, mean lengths and diver densities."""
