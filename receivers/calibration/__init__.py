"""Fits a simulated receiver to a recorded one."""
