"""Speed and memory, as ratios to a baseline. Run one with `python -m benchmarks.<name>`."""
