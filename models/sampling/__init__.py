"""NUTS for any model whose data are arrays: one compilation, whitened coordinates, a stopping rule."""
