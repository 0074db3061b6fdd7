"""Stock Synthesis 3.30 input folders, read by position. A feature that the model lacks is refused by name."""
