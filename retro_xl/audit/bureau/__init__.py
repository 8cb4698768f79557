"""Checks anybody's exhibit from what it prints: its tables are told by their labels."""
