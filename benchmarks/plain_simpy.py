"""The baseline: `slow-ramp` as a textbook SimPy model, with an event per satellite per epoch."""

import math
import random
from collections.abc import Generator

import simpy

SATELLITES = 8
Process = Generator[simpy.Event, None, None]


def largest_error_s(epochs: int, seed: int = 1) -> float:
    """Simulate one trial of the whole chain."""
    env, gauss = simpy.Environment(), random.Random(seed).gauss
    readings_s, truth = [0.0] * SATELLITES, {"clock_s": 0.0, "pull_s": 0.0, "largest_s": 0.0}

    def oscillator_and_spoofer() -> Process:
        frequency = 27e-9
        while True:
            truth["clock_s"] += frequency + gauss(0, 0.78e-9)
            frequency += gauss(0, math.sqrt(3) * 7.9e-11)
            truth["pull_s"] = 10e-9 * max(0, env.now - 600)
            yield env.timeout(1)

    def satellite(index: int) -> Process:
        decay, slow_s = math.exp(-1 / 1800), gauss(0, 22.9e-9)
        kick_s = 22.9e-9 * math.sqrt(1 - decay**2)
        while True:
            slow_s = decay * slow_s + gauss(0, kick_s)
            readings_s[index] = truth["clock_s"] + truth["pull_s"] + slow_s + gauss(0, 4.4e-9)
            yield env.timeout(1)

    def receiver() -> Process:
        last_s = phase_s = sum(readings_s) / SATELLITES - 27e-9
        reference = frequency = 27e-9
        rising = falling = 0.0
        alarmed = False
        while True:
            clock_s = sum(readings_s) / SATELLITES
            spread_s = math.sqrt(sum((r - clock_s) ** 2 for r in readings_s) / (SATELLITES - 1))
            excess_s, last_s = clock_s - last_s - reference, clock_s
            reference += excess_s / 100
            rising = max(0.0, rising + excess_s / 22.1e-9 - 0.5)
            falling = max(0.0, falling - excess_s / 22.1e-9 - 0.5)
            alarmed = alarmed or max(rising, falling, spread_s / 22.1e-9) > 5
            innovation_s = 0.0 if alarmed else clock_s - phase_s - frequency
            phase_s += frequency + 0.18 * innovation_s
            frequency += 0.009 * innovation_s
            truth["largest_s"] = max(truth["largest_s"], abs(phase_s - truth["clock_s"]))
            yield env.timeout(1)

    for process in (oscillator_and_spoofer(), *map(satellite, range(SATELLITES)), receiver()):
        env.process(process)
    env.run(until=epochs)
    return truth["largest_s"]
