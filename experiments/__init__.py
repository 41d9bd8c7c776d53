"""What people ask of the simulator."""

from slowramp.names import SharedPath, published

__path__ = SharedPath(__name__)
__all__, __getattr__, __dir__ = published(__name__)
