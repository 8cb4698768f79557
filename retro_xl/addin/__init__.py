"""The Excel add-in: what its buttons do in an open Excel, and building, installing and checking the .xlam."""
