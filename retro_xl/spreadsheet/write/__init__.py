"""Reads a template, fits pages to its paper, and writes them into it as a workbook."""
