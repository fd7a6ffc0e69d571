"""The pattern of cloud shadows that travels over a network, and its fit to an hour of samples."""
