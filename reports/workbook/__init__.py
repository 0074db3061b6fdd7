"""The council's workbook: its sheets, and their words."""
