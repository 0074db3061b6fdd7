"""Numbers, names and results in the words that a reader meets."""
