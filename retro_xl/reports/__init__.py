"""Pages that are no exhibit: a comparison, a study's own sheets, and what only the terminal shows."""
