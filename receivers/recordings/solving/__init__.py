"""Solves a static receiver's clock from GPS L1 pseudoranges."""
