"""What the columns hold, and which measures are worked out from them."""
