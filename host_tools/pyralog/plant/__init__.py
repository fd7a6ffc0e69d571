"""From sensors to a PV plant: its footprint, and how it smooths."""
