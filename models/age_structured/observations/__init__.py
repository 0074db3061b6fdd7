"""One table for each kind of data: its arrays, what the model expects of it, and its likelihood."""
