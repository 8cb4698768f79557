"""The pages that the exhibits cite, such as the inputs and the actuals, and what they share."""
