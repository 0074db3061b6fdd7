"""Length-based spawning potential ratio with growth-type groups (Nadon 2019)."""
