"""Named rules propose a sheet's layout, and say what they set aside."""
