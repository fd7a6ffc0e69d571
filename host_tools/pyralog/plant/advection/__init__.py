"""A plant's irradiance from every station, carried across it by the clouds."""
