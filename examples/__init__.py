"""The project that `onaga init --examples` writes."""
