"""Reads logs of an oscillator's phase or frequency."""
