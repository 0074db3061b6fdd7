"""Growth, maturity and natural mortality, for the length-based and age-structured families."""
