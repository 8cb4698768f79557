"""Checks an insurer's trend exhibit: its ratios, its trends and its factors."""
