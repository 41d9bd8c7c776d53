"""The base of an adversary that was trained in the Gymnasium environment."""

import hashlib
import io
from abc import abstractmethod
from pathlib import Path
from typing import Any, BinaryIO, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import model_validator

from adversaries.adaptive import Steering
from adversaries.controls import DECISION_INTERVAL_S, Observations, View, rate_after_s_per_s
from sim.arrays import Floats
from sim.engine import guard
from sim.errors import InputError
from sim.parts.adversary import Intel, Knowledge
from sim.parts.monitor import Monitor
from sim.parts.parameters import BadValueError
from sim.parts.quantities import Period
from sim.text import read_bytes
from sim.timeline import Timeline

_LARGEST_FILE_BYTES = 2**28


class Policy(Steering, abstract=True):
    """Plays a trained policy. Override `act`, and `load` if the weights are in a file.

    Give `knowledge`, `horizon_s` and `decision_interval_s` the values that they had in training.
    """

    knowledge: ClassVar[Knowledge] = "statistics"

    horizon_s: Period
    """The time from the attack's start to the run's end, in training."""
    decision_interval_s: Period = DECISION_INTERVAL_S
    """Time between its decisions."""
    monitors: tuple[str, ...] = ()
    """The monitors of its training, in order; by default, the receiver's. A missing one reads 0."""
    file: str = ""
    """The file that `load` gets, from the working folder."""
    file_sha256: str = ""
    """Filled in from that file, so that a run never resumes with other weights."""

    def load(self, file: BinaryIO) -> None:
        """Read the weights. Called once for each batch of trials, if `file` names any."""

    @abstractmethod
    def act(self, observations: Observations) -> ArrayLike:
        """An action for each row of the observations, which have shape (trials, columns)."""

    @classmethod
    def missing_method(cls) -> str | None:
        return "act" if cls.act is Policy.act else None

    @model_validator(mode="after")
    def _with_its_file(self) -> Self:
        """The bytes travel with the policy, so that a worker needs no copy of the file."""
        try:
            self._saved = read_bytes(Path(self.file), _LARGEST_FILE_BYTES) if self.file else b""
        except InputError as error:
            raise BadValueError(str(error), "file") from None
        vars(self)["file_sha256"] = hashlib.sha256(self._saved).hexdigest() if self.file else ""
        return self

    def prepare(self, intel: Intel) -> None:
        super().prepare(intel)
        self._first_s = intel.elapsed_s
        self._chosen_s_per_s: Floats = np.zeros(intel.trials)
        self._epochs = max(1, Timeline(intel.step_s, self.horizon_s - intel.elapsed_s).epochs)
        designs = intel.design["monitors"] if self.knowledge == "statistics" else {}
        self._thresholds = {name: _threshold(design) for name, design in designs.items()}
        self._names = self.monitors or tuple(designs)
        self._view = View(self.knowledge, len(self._names))
        if self.file:
            guard.call(self, self.load, io.BytesIO(self._saved))

    def decide(self, intel: Intel) -> None:
        actions = self._checked(guard.call(self, self.act, self._observations(intel)), intel.trials)
        self._chosen_s_per_s = rate_after_s_per_s(self._chosen_s_per_s, actions)
        self.steer(intel, self._chosen_s_per_s)

    def _checked(self, given: Any, trials: int) -> Floats:
        try:
            actions = np.asarray(given)
        except ValueError:  # such as a pair of the actions and a state
            actions = np.asarray(None)
        if actions.dtype.kind not in "iuf" or actions.shape not in ((), (trials,), (trials, 1)):
            found = f"shape {actions.shape}" if actions.ndim else type(given).__name__
            mend = f"Return a number for each trial, here of shape ({trials},)."
            raise guard.broken(self, "act", f"returned {found}. {mend}")
        guard.require_finite(self, "act", actions)
        return actions.ravel().astype(np.float64)

    def _observations(self, intel: Intel) -> Observations:
        gone = round((intel.elapsed_s - self._first_s) / intel.step_s) / self._epochs
        shares: Floats = np.zeros((len(self._names), intel.trials))
        for row, name in enumerate(self._names):
            if name in self._thresholds:
                shares[row] = intel.statistics[name] / self._thresholds[name]
        error_s = intel.served_error_s if self._view.sees_error else np.zeros(intel.trials)
        return self._view.observations(
            np.full(intel.trials, gone), self._chosen_s_per_s, error_s, shares
        )


def _threshold(design: dict[str, Any]) -> float:
    """Some monitors give it another key, such as the CUSUM's `h`."""
    if "threshold" in design:
        return float(design["threshold"])
    return float(design[Monitor.types[design["type"]].model_fields["threshold"].alias])
