"""Reads the logs of time daemons, and rebuilds the clock that each steered."""
