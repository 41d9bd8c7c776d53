"""Figures that the paper measured."""

PAPER_SIGMA_S = 22.1e-9
"""The satellites' spread on clean sky."""
PAPER_PULL_S = 1_010_923e-9
"""The recorded attack's pull, against which it states its margins."""
