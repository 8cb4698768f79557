"""What applies where the user says nothing.

The settings, the functions and every help text take it from here.
"""

HORIZON = 3.0
MIN_POINTS = 4
MAX_POINTS = 10
DECIMALS = 4
EXPERIENCE_YEARS = 5
LARGEST_RATIO = 10
"""A series whose middle value is above this is not a ratio of losses to premium."""
LEAST_AMOUNT = 100
"""From this size on, figures are taken for dollars or counts, and show no more than cents."""
TEMPLATE = "pcrb"
EXHIBITS = ("retro", "fit")
