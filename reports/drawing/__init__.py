"""From a figure's description to its image. Nothing here knows about fish."""
