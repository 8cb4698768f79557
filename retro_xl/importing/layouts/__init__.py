"""Sheets to tables of figures by period. The layout is detected first, and then followed."""
