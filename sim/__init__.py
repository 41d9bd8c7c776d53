"""The ground: units, random numbers, the parts' interfaces, the sky, the engine and results."""

from slowramp.names import SharedPath, published

__path__ = SharedPath(__name__)
__all__, __getattr__, __dir__ = published(__name__)
