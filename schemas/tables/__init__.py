"""The columns, types, ranges and unique keys of every stored table."""
