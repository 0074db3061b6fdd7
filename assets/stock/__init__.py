"""The second stage: the catch, indices and lengths that all of a stock's scenarios share."""
