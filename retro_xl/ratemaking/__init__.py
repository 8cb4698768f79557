"""What follows from a study: curves, the back-test, evidence, factors and the indication."""
