"""For how long a clock is proved safe. The proof is that of `assess`."""

import math
from typing import Any

from experiments.lab.attempt import OSCILLATORS
from experiments.lab.lesson import Control, Lesson, State, switch
from experiments.lab.plot import Panel, Rule, line
from experiments.presentation import words
from experiments.questions.assess.options import DEFAULT_LATENCY_S, DEFAULT_RISK
from experiments.questions.assess.safety import LONGEST_S, Safety
from experiments.questions.assess.sentences import safe_time
from scenarios.reading.loader import load

_SHARES = (0.01, 0.25, 0.5, 1.0, 1.5)  # of the safe time, at which the limit is drawn
_SHORTEST_S = 10.0  # stands in for a safe time that is too short to draw


def _compute(oscillator: str, coast_bank: bool, budget: str) -> State:
    receiver = {"oscillator": oscillator, "monitors": {"coast_bank": {}} if coast_bank else {}}
    document: dict[str, Any] = {"budget": budget, "receiver": receiver}
    safety = Safety(load(document), DEFAULT_RISK, DEFAULT_LATENCY_S)
    safe_s, budget_ns = safety.safe_for_s(), safety.scenario.budget_s * 1e9
    exposures_s = sorted({1, *(math.ceil(share * (safe_s or _SHORTEST_S)) for share in _SHARES)})
    limits_ns = [1e9 * safety.bound_s(exposure_s) for exposure_s in exposures_s]
    named = f"the {words.error(budget_ns)} budget"
    verdict = [
        f"No time at all is proved safe for {named}.",
        "The proved limit is above the budget from the first second.",
    ]
    if safe_s:
        verdict = [
            f"A spoofer cannot break {named} in under {safe_time(safe_s)}.",
            f"The proof allows a risk of 1 in {1 / safety.risk:.0f}, and leaves out long jamming.",
            f"It assumes that someone acts within {words.time(safety.latency_s)} of an alarm.",
        ]
    panel = Panel(
        "The limit on the error",
        f"The proved limit on the error grows with the length of the attack. {verdict[0]}",
        (0, exposures_s[-1]),
        [line("proved limit", "blue", exposures_s, limits_ns)],
        [Rule(f"budget, {words.error(budget_ns)}", "limit", budget_ns)],
        [Rule("end of the safe time", "moment", safe_s)] if safe_s else [],
        time_name="of attack",
    )
    # A safe time that ends is shown as a warning, so that eight seconds do not look like a pass.
    return State(verdict, safe_s < LONGEST_S, [panel], document, {"safe_for_s": safe_s})


LESSON = Lesson(
    title="How long is a clock safe?",
    text="""
    Winning against six attacks says nothing about a seventh. A proof can cover attacks that nobody
    has tried. A spoofer who avoids the alarm must stay within what the monitors forgive. That puts
    a limit on the clock's error, and the limit grows with the length of the attack.

    The **safe time** is how long that limit stays within the budget. The proof assumes a spoofer
    who has no leakage and knows the receiver's design, but who cannot see inside the receiver. It
    allows a chance of 1 in 1000 that an attack passes the limit by luck.

    The proof leaves out long **jamming**, which means drowning the satellites' signals in noise.
    """,
    question="For how long is a rubidium with the coast bank proved to hold a budget of 1 µs?",
    guesses=("For seconds.", "For hours.", "For ever."),
    right_guess=1,
    task="Try each oscillator without the coast bank, and then with it. Read the time axis.",
    controls=[
        Control("choice", "oscillator", "Oscillator", OSCILLATORS, "ocxo"),
        switch("coast_bank", "Add the coast bank"),
        Control("choice", "budget", "Budget", {"1 us": "1 µs", "10 us": "10 µs"}, "1 us"),
    ],
    answer="""
    It is proved safe for between 7 and 8 hours. The other receivers here are proved safe for less
    than 10 seconds at that budget. An atomic clock alone is no better than an OCXO, because the
    CUSUM forgives the same 11 ns on both. It takes a monitor that uses the steadier oscillator.

    None of these receivers is proved safe for ever. Even with a budget of 10 µs, the longest safe
    time is under two days. A real attack may need longer than the safe time, but you cannot count
    on that.

    Those hours hold for a spoofer, and for this model. An attacker can also teach the clock a wrong
    speed and then jam, which raises no alarm. Against that, less than two minutes are proved for 1
    µs. A real oscillator also ages and feels the temperature, which this model leaves out.

    So ask of any clock: for how long is it safe, against whom, and what does that assume?
    Slowramp's **assess** command works this out for a real site.
    """,
    compute=_compute,
    basis="This is proved for a simulated receiver, not measured on a real one.",
    waiting="Working out the proof. This can take a few seconds.",
)
