"""The vocabulary: typed settings, table schemas, units, keys and errors."""
