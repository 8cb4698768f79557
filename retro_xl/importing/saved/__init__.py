"""What only retro-xl's own workbooks have: settings, lists of inputs, and earlier valuations."""
