"""Bounds on the served error: the paper's, and one that covers the whole error."""
