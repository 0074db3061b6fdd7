"""Reading what is stored: status, result tables and earlier fits."""
