"""From creel surveys, purchases and fisher reports to the annual catch of a species or a complex."""
