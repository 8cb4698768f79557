"""The portable zip for Windows: a Python with retro-xl in it, and files to double-click."""
