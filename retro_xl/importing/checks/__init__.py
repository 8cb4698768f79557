"""Compares the settings with the data, and warns of anything odd in either."""
