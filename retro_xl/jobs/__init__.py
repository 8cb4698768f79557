"""The jobs shared by the command, the add-in and Python: build, new, compare and hand over."""
