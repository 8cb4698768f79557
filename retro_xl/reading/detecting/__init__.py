"""The one place where the reader guesses: named rules propose a sheet's layout, and say what they set aside."""
