"""Which fish a fleet meets, keeps and kills."""
