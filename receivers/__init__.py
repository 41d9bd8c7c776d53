"""The victim: oscillators, solver, loops, monitors, holdover, protection levels and recordings."""

from slowramp.names import SharedPath, published

__path__ = SharedPath(__name__)
__all__, __getattr__, __dir__ = published(__name__)
