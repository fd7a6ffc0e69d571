"""From headers to quantities: names, units, and which columns are stations."""
