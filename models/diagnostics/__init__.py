"""Diagnostics that do not depend on the model family."""
