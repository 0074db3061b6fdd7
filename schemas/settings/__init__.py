"""Typed settings, as they stand in a project's TOML files."""
