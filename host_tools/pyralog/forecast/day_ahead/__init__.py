"""From a weather forecast to irradiance or power."""
