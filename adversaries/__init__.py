"""Attack strategies, which scenarios choose by `type`."""

from slowramp.names import SharedPath

__path__ = SharedPath(__name__)  # type: ignore[assignment]
__all__: list[str] = []
