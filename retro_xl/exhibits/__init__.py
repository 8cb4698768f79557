"""Results as pages: titles, rows, cells with their formulas, and style roles. No file format."""
