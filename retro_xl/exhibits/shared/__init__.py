"""What several exhibits use: their context, the pages of inputs and actuals, and the formulas of a fit."""
