"""The tables in which the actuary states a judgment, such as the selected trends.

They are read strictly.
"""
