"""Files to a Study. Each cell keeps its address, for messages."""
