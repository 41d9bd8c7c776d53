"""Reads the exchange formats of timing laboratories."""
