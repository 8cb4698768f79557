"""Sets the settings beside the data, and warns of what is odd in either."""
