"""Prints a built workbook to PDF, with Excel where there is one and otherwise with LibreOffice."""
