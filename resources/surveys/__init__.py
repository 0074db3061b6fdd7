"""A territory's raw files, in their several layouts, read into tables of one vocabulary."""
