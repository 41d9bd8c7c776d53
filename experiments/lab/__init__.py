"""The interactive lab. Its notebook, and a teacher's copy of it, use just these names."""

from experiments.lab.play import Play

__all__ = ["Play"]
