"""Reads logs of a clock: from daemons, counters and laboratories."""
