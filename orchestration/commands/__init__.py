"""The commands of `onaga`, a module each. Each returns its exit status."""
