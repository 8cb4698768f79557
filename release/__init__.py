"""What a release hands out, and the libraries that it is tested with."""
