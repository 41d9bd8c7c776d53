"""The interactive lab."""

from slowramp.names import published

__all__, __getattr__, __dir__ = published(__name__)
