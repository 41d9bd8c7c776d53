"""Shows where an episode stands, as a line of text or as a picture."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from experiments.gym.episodes import Episodes
from sim import units
from sim.errors import InputError, suggest


def checked_mode(mode: str | None, modes: Sequence[str]) -> str | None:
    """The same mode, if it is None or one of these."""
    if mode is not None and mode not in modes:
        raise InputError(f"render_mode: unknown mode {mode!r}. {suggest(str(mode), modes)}")
    return mode


def frame(episodes: Episodes, copy: int, mode: str) -> Any:
    """A picture for `rgb_array`, and otherwise text."""
    episodes.require_reset()
    now, scenario = episodes.standing, episodes.rules.scenario
    elapsed = units.say(now.epochs_gone[copy] * scenario.step_s, units.TIME)
    state = "caught" if now.alarmed[copy] else "unseen"
    headline = f"{elapsed}: {now.error_s[copy] * 1e6:.3f} µs, {state}"
    shares = dict(zip(scenario.receiver.monitors, now.shares[:, copy], strict=True))
    if mode == "rgb_array":
        return _picture(headline, shares)
    return "; ".join([headline, *(f"{name} {100 * share:.0f} %" for name, share in shares.items())])


def _picture(headline: str, shares: dict[str, float]) -> NDArray[np.uint8]:
    # Training seldom draws, and should not wait for Matplotlib to load.
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    figure = Figure(figsize=(4.8, 3.2), dpi=100, layout="constrained")
    axes, canvas = figure.subplots(), FigureCanvasAgg(figure)
    axes.barh(list(shares), list(shares.values()))
    axes.axvline(1.0, color="black", linestyle="--")
    axes.set(title=headline, xlabel="Statistic over its threshold", xlim=(0, 1.25))
    canvas.draw()  # type: ignore[no-untyped-call]
    return np.array(canvas.buffer_rgba())[..., :3]  # type: ignore[no-untyped-call]
