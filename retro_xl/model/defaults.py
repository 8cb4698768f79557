"""What applies where the user says nothing. The settings, the functions and every help text take it from here."""

HORIZON = 3.0
MIN_POINTS, MAX_POINTS = 4, 10
DECIMALS = 4
TEMPLATE = "pcrb"
EXHIBITS = ("retro", "fit")
FURTHER_TABLES = {
    "frequency": "claim frequency by period",
    "events": "reforms, COVID and changes of rate",
    "selections": "your selected trends, and their reasons",
    "benchmarks": "outside series, such as wages or prices",
    "experience_data": "each year's earned premium and losses, for the indication",
}
"""A study's sheets besides its data, by the flag and the keyword that give a file in place of each."""
