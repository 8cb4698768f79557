"""Checks anybody's trend exhibit, in whatever layout: its ratios, its trends and its factors."""
