"""The errors that users see as a message, never as a traceback."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Something the user gave is wrong. The message names the place, the cause and the mend."""


class PluginError(InputError):
    """A user's own adversary or monitor broke its contract."""


class RunError(RuntimeError):
    """The input was good, but the machine or the cluster could not finish the work."""


class InputNote(UserWarning):
    """The input was read, but only by a guess that the user should know of."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """The mend for an unknown word: the nearest choice, or else all of them."""
    names = sorted(choices)
    near = get_close_matches(word.lower()[:80], names, n=1, cutoff=0.7)
    return f"Did you mean '{near[0]}'?" if near else f"Choose from: {', '.join(names)}."


def missing_extra(extra: str, purpose: str) -> InputError:
    """The error for a feature whose optional libraries are not installed."""
    return InputError(
        f"{purpose} needs the '{extra}' extra. "
        f'In a clone of Slowramp, run: pip install ".[{extra}]"'
    )
