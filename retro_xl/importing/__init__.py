"""Reads files into a Study. Each cell keeps its address, for messages."""
