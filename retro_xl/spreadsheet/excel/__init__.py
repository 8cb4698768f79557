"""The way to a running Excel, and what differs between Windows and a Mac.

It knows nothing of trend.
"""
