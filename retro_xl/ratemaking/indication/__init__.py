"""The indication: from each experience year's figures to a change in rates, or an average rate.

`scope` says what it is of. `years`, `loss_costs` and `results` declare its tables, column by
column. `calculation` works them out, from the figures that `sources` gives.
"""
