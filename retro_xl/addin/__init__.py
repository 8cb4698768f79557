"""The Excel add-in: the worksheet functions at work, the buttons, and building and installing the .xlam."""
