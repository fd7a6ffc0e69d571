"""What a box does for someone at its USB port."""
