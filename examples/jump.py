"""A monitor of your own. Try it:

python -m sim run fast-ramp --plugin examples/jump.py --set "receiver.monitors.jump={}"
"""

import numpy as np

import slowramp


class Jump(slowramp.Monitor):
    """Alarms when one step of the clock differs too much from the step before."""

    limit_s: slowramp.Offset = "22 ns"
    """The largest change of step that passes."""

    def prepare(self, setup: slowramp.Setup) -> None:
        self.recent_s = np.array([setup.clock_s - setup.frequency * setup.step_s, setup.clock_s])

    def statistic(self, block: slowramp.Block) -> np.ndarray:
        clock_s = np.concatenate([self.recent_s, block.clock_s])
        self.recent_s = clock_s[-2:]
        return np.abs(np.diff(clock_s, n=2, axis=0)) / self.limit_s
