"""Files and ranges to grids of cells, and grids to a Study. Each cell keeps its address for messages."""
