"""From cells to UTC: dates, zones, and the check against the sun."""
