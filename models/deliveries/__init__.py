"""Files as they arrive, compared with the last ones that were accepted."""
