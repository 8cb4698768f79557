"""Copies a user's own workbook so that it needs no add-in.

Only the parts that must change are edited.
"""
