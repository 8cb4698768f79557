"""Reads a printed exhibit back, and checks that its figures follow from its actuals."""
