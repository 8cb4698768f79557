"""Least squares on windows, and what is built on it. No file formats and no layout."""
