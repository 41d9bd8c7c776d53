"""Scenarios: the YAML schema, its loader and the bundled files. Turns a file into objects."""

from scenarios.reading.loader import bundled, load
from scenarios.reading.plugins import load_plugin
from scenarios.schema import Scenario

__all__ = ["Scenario", "bundled", "load", "load_plugin"]
