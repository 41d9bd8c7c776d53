"""Puts the epochs that were read in order, and finds their gaps, breaks and steps."""
