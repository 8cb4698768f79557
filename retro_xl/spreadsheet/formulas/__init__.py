"""Formulas: as text, as expressions that carry their value, and worked out with no Excel."""
