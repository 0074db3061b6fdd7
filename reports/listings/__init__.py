"""The tables of a report. Each function yields none where the stock has nothing to list."""
