"""The report of `assess`. Its first sections make one printed page, for a manager."""

import math
from functools import partial

import pandas as pd
from matplotlib.figure import Figure

from experiments.presentation import reading, style, words
from experiments.presentation.page import Chart, Fact, Section
from experiments.questions.assess.assessment import Assessment
from experiments.questions.assess.sentences import broken_time, safe_time
from experiments.questions.assess.threats import LEAKY, leakage_of
from sim import units

_TICKS_S = {
    1: "1 s",
    10: "10 s",
    60: "1 min",
    600: "10 min",
    3600: "1 h",
    21600: "6 h",
    86400: "1 d",
    604800: "7 d",
    2592000: "30 d",
}


def sections(found: Assessment) -> list[Section]:
    """The manager's page, and then the engineer's detail."""
    caption = "The whole time error, against how long a perfect spoofer attacks."
    chart = Chart("exposure", caption, partial(_draw, found))
    raw = [reading.section(grid, f"raw{at or ''}") for at, grid in enumerate(found.site.grids)]
    return [
        Section("", charts=[chart], is_brief=True),
        _threats(found),
        _changes(found),
        _assumptions(found),
        _proof(found),
        *raw,
    ]


def _threats(found: Assessment) -> Section:
    leakage = leakage_of(found.safety)
    threats, alarms = found.threats, found.false_alarms_a_year
    names = threats["threat"].replace(LEAKY, f"spoofer that leaks {words.percent(leakage)}")
    table = pd.DataFrame(
        {
            "Threat": names.str.capitalize(),
            "Proved safe for": threats["safe_for_s"].map(safe_time),
            "Best attack found breaks it": list(
                map(broken_time, threats["broken_in_s"], threats["tried_up_to_s"])
            ),
        }
    )
    count = (
        words.with_interval(*alarms, words.number)
        if alarms.value
        else f"under {math.ceil(alarms.high):,}"
    )
    text = f"Simulated clean sky raises {count} false alarms a year. All times are predicted."
    return Section("How long the budget holds", text, tables=[table], is_brief=True)


def _changes(found: Assessment) -> Section:
    table = pd.DataFrame(
        [
            (each.change[0].upper() + each.change[1:], each.cost, safe_time(each.safe_for_s))
            for each in found.changes
        ],
        columns=["Change", "Costs", "Proved safe for"],
    ).replace(
        {"free": "nothing", "second source": "a second source", "oscillator": "an oscillator"}
    )
    rate = units.say(1 / found.equal_rate_per_s, units.TIME)
    text = f"New monitors are set to one false alarm in {rate} for the whole receiver."
    text += " Each purchase includes free changes. An oscillator's figures are its datasheet's."
    text = text if found.changes else "No change that we tried gains time."
    return Section("What to change", text, tables=[table], is_brief=True)


def _assumptions(found: Assessment) -> Section:
    measured = found.site.measured
    text = " ".join(
        f"The {part} was fitted to {measured[part]}."
        if part in measured
        else f"The {part} is assumed."
        for part in ("oscillator", "sky")
    )
    table = pd.DataFrame(
        [
            (
                each.assumed.capitalize(),
                each.instead,
                safe_time(each.safe_for_s),
                safe_time(each.safe_in_a_jam_s),
            )
            for each in found.assumptions
        ],
        columns=["Only a default", "If it were", "Safe from a spoofer", "Safe in a jam"],
    )
    return Section("What was measured, and what was assumed", text, tables=[table], is_brief=True)


def _proof(found: Assessment) -> Section:
    safety, exposure = found.safety, found.exposure
    at_s = max(found.safe_for_s, safety.scenario.step_s)
    bound = safety.by_exposure(at_s)
    terms_s = {
        "Pull": bound.pull_s,
        "The loop's lag and overshoot": bound.estimation_s,
        "Poisoned frequency, in the coast": bound.poisoned_frequency_s,
        "Noise, ageing and temperature": bound.noise_s,
    }
    facts = [
        Fact("Budget", units.say(safety.scenario.budget_s), "input"),
        Fact("Risk, for each attack", f"{safety.risk:g}", "input"),
        Fact(
            "Coast after an alarm, or the attack's last jam", words.time(safety.latency_s), "input"
        ),
        Fact("Time between measurements", words.time(safety.scenario.step_s), "input"),
        Fact("Monitors in the proof", ", ".join(bound.used) or "none", "input"),
        Fact(
            "Monitors left out, which errs on the safe side",
            ", ".join(bound.left_out) or "none",
            "input",
        ),
        *(Fact(name, units.say(size_s)) for name, size_s in terms_s.items() if bound.used),
    ]
    table = pd.DataFrame(
        {
            "Exposure": exposure["exposure_s"].map(words.time),
            "Bound": exposure["bound_ns"].map(words.error),
            "If all-seeing": exposure["all_seeing_bound_ns"].map(words.error),
            "Best attack": [
                words.ranged(row, "attack_ns", words.error) for _, row in exposure.iterrows()
            ],
            "With a chance of": exposure["attack_chance"].map(words.percent),
        }
    )
    text = (
        f"The terms below are those of an attack that lasts {words.time(at_s)}. "
        "The bound is for a spoofer that knows the design, but cannot watch the receiver. An "
        "all-seeing spoofer watches the receiver's noise for up to a day, and picks the best "
        "moment. The proof assumes Gaussian noise as the scenario states it. It also assumes that "
        "the signals last until the alarm or the last jam. "
        "A cross-check gives a bound of its own, and the lesser of the two is shown."
    )
    return Section("The proof", text, facts, tables=[table])


def _draw(found: Assessment, figure: Figure) -> None:
    figure.set_figheight(2.5)
    axes, exposure = figure.subplots(), found.exposure
    times_s, budget_ns = exposure["exposure_s"], found.safety.scenario.budget_s * 1e9
    style.line(axes, times_s, exposure["bound_ns"], color=style.BLUE, label="proved bound")
    axes.plot(times_s, exposure["attack_ns"], "o", color=style.RED, ms=5, label="best attack found")
    axes.axhline(budget_ns, color="black", ls="--", lw=1, label="budget")
    style.log_axis(axes, "x")
    style.log_axis(axes, "y", nanoseconds=True, most=5)
    ticks = {at: text for at, text in _TICKS_S.items() if at >= times_s.min() / 1.5}
    axes.set_xticks(list(ticks), list(ticks.values()))
    axes.set(xlabel="Length of the attack", ylabel="Time error")
    style.legend_above(figure, axes)
