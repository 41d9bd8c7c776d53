"""The `receiver.loop` section of a scenario."""

from abc import abstractmethod
from typing import Annotated

from receivers.tracking.filters import Filter, FixedGainFilter, KalmanFilter, kalman_steady_state
from sim import units
from sim.clocks.steady_state import ClockModel, Gains, Lock, pi_gains
from sim.parts.parameters import Part
from sim.parts.quantities import Quantity

TimeConstant = Annotated[float, Quantity(units.TIME, least=1e-3, most=1e7)]


class Loop(Part):
    """Estimates the oscillator's offset, which the receiver takes off to serve time."""

    @abstractmethod
    def gains(self, model: ClockModel) -> Gains:
        """Its gains once settled."""

    def start(self, lock: Lock) -> Filter:
        """A settled filter for one batch of trials."""
        return FixedGainFilter(lock, self.gains(lock.model))


class Pi(Loop):
    """A proportional-integral loop."""

    time_constant_s: TimeConstant = 10.0
    """One over its natural frequency in radians a second."""
    damping: Annotated[float, Quantity(units.PLAIN, least=0.1, most=10)] = 1.0
    """One is critical."""

    def gains(self, model: ClockModel) -> Gains:
        return pi_gains(self.time_constant_s, model.step_s, self.damping)


class Kalman(Loop):
    """A Kalman filter of phase, frequency and drift, tuned from the oscillator and the sky."""

    def gains(self, model: ClockModel) -> Gains:
        return kalman_steady_state(model)[0]

    def start(self, lock: Lock) -> Filter:
        return KalmanFilter(lock)


class Linuxptp(Loop):
    """The PI servo of ptp4l and ts2phc, with hardware time stamps.

    Each correction counts as served at once. The real servo slews it in over the next step.
    """

    kp: Annotated[float, Quantity(units.PLAIN, above=0, most=1)] = 0.7
    """The proportional constant at 1 Hz. At other rates it scales as linuxptp scales it."""
    ki: Annotated[float, Quantity(units.PLAIN, above=0, most=1)] = 0.3
    """The integral constant at 1 Hz."""

    def gains(self, model: ClockModel) -> Gains:
        step_s = model.step_s  # its exponents are -0.3 and 0.4, and no step may overcorrect
        return Gains(self.kp * min(step_s**0.7, 1.0), self.ki * min(step_s**0.4, 1 / step_s))
