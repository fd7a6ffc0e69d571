"""One module a format. ``registry`` finds them, and says what a module must offer."""
