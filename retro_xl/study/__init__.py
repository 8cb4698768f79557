"""What the user gives: periods, series, fits, events, selections, provisions and settings."""
