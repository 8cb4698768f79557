"""The template, and writing pages into it."""
