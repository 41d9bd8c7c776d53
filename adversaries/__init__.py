"""Attack strategies, which scenarios choose by `type`. Importing this package registers them.

It has no public names: write your own on `sim.Adversary`.
"""

from adversaries import adaptive, scripted, sequence  # noqa: F401

__all__: list[str] = []
