"""Slowramp."""
