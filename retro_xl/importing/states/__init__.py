"""Several filings from one input, such as one for each state."""
