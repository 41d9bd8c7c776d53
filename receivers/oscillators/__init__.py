"""Oscillators: their parameters and presets, and the clock that they drive."""
