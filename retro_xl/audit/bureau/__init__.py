"""Checks an exhibit in the bureau's layout, recognising its tables by their labels."""
