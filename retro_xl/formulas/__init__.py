"""Formulas as text, an engine that evaluates them with no Excel, and the worksheet functions as LAMBDAs."""
