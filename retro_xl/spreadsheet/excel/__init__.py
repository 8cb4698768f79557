"""Talks to a running Excel, and holds what differs between Windows and a Mac.

It knows nothing of trend.
"""
