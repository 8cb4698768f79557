"""The frozen input: periods, fits, measures, settings and the study. What varies is defined here, once."""
