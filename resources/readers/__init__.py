"""The one reader of every table that a user brings."""
