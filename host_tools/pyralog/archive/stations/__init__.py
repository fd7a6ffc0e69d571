"""What is registered of each station: position, calibrations, keys and former names."""
