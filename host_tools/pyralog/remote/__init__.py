"""Changing boxes from the desk: the orders that wait in the archive, and how a reply carries them."""
