"""Comparing the scenarios of one stock, whatever its model family."""
