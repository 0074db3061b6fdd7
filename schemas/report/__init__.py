"""What a report is described in, as plain data, so that a model family can describe its own part."""
