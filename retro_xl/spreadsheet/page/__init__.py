"""What a page is made of: cells, formulas, charts, covers and page numbers.

It knows no exhibit and no file format.
"""
