"""Gives the scenario format as JSON Schema."""

from experiments.questions.common.request import Printed
from scenarios.reference import json_schema


def study() -> Printed:
    """It covers the plug-ins that have been loaded."""
    return Printed("", json_schema())
