"""Measures chances that are too small to count, by splitting on the same engine."""
