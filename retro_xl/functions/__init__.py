"""The worksheet functions at work, and their LAMBDAs."""
