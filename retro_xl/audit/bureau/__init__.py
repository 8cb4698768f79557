"""Checks anybody's exhibit from what it prints, recognising its tables by their labels."""
