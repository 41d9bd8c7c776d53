"""Writes a simulated run, or an attacked recording, as RINEX 3."""
