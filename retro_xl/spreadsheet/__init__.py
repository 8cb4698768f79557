"""Reading, writing and printing workbooks, and the way to Excel. It knows nothing of trend."""
