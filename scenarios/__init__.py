"""Scenarios: the YAML schema, its loader and the bundled files. Turns a file into objects."""

from slowramp.names import SharedPath, published

__path__ = SharedPath(__name__)
__all__, __getattr__, __dir__ = published(__name__)
