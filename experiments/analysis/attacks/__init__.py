"""Finds the best attack under a cap on detection, for `search` and `duel`."""
