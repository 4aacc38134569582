"""From files to named tables: open, find the table, tell names from numbers, orient, match. Knows no mathematics."""
