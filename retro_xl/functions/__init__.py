"""The calculations behind the worksheet functions, and their LAMBDA versions."""
