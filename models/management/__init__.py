"""From a projection to the Council's decision: specifications, rebuilding and accountability."""
