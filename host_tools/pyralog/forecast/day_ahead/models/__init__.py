"""The models of the clear-sky index that compete in a fit."""
