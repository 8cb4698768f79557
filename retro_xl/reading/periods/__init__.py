"""Periods as people label them, and the calendar that a run of labels implies."""
