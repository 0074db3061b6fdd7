"""The steps between a project's files and its advice: each loads, calls a model and returns tables."""
