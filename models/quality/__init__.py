"""Plausibility checks on survey data. Polars takes the measurements and Great Expectations judges them."""
