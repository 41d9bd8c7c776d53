"""Readers of the files that receivers write: RINEX and UBX."""
