"""From interviews to an index of abundance. `standardize.standardize` is the way in."""
