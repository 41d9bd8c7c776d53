"""Six lessons on the blind spot. Each builds a scenario from its sliders, and plays it."""

import marimo

app = marimo.App(app_title="Slowramp lab")

with app.setup:
    import marimo as mo

    from slowramp import Play


@app.function
def slider(label: str, steps: list[float], value: float) -> mo.ui.slider:
    """A slider over chosen values."""
    return mo.ui.slider(
        steps=steps, value=value, label=label, show_value=True, full_width=True, debounce=True
    )


@app.function
def answer(lesson: int, play: Play, figure: str, sentence: str) -> mo.Html:
    """The budget, what just happened, the figure, and the scenario to take away."""
    held = play.summary["budget_broken_s"] is None
    said = mo.md(f'<span id="verdict-{lesson}">{play.headline} {sentence}</span>')
    return mo.vstack(
        [
            mo.Html(figure),
            mo.callout(said, kind="info" if held else "warn"),
            mo.download(play.yaml.encode(), f"lesson-{lesson}.yaml", label="Save this scenario"),
        ],
        gap=0,
        align="start",
    )


@app.cell(hide_code=True)
def _():
    mo.md("""
    # How to steal time unseen

    Power grids, phone networks and stock exchanges set their clocks by satellite (GNSS). Many
    can bear an error of only one microsecond: 1 µs, or 1000 nanoseconds (ns). That is their
    **budget**.

    A **spoofer** sends false satellite signals, and drags such a clock off. The receiver has
    **monitors** that should notice and raise an alarm. Move the sliders, and see when they do.
    """)
    return


@app.cell(hide_code=True)
def _():
    rate_1 = slider("The spoofer's drag, in ns each second", [0, 0.1, 0.3, 1, 3, 10], 3)
    mo.vstack(
        [
            mo.md("""
            ## 1. The green flag

            A receiver reports how accurate it believes it is. It works that out from how noisy
            the signals are. **Does its claim change when every signal tells the same lie?**
            """),
            rate_1,
        ]
    )
    return (rate_1,)


@app.cell(hide_code=True)
def _(rate_1):
    _ramp = {"type": "ramp", "start": "10 min", "rate": f"{rate_1.value} ns/s"}
    _play = Play({"adversary": _ramp if rate_1.value else "none"})
    answer(1, _play, _play.figure("error"), _play.sentences[2])
    return


@app.cell(hide_code=True)
def _():
    rate_2 = slider("Ramp rate (ns/s)", list(range(1, 41)), 25)
    mo.vstack(
        [
            mo.md("""
            ## 2. Find the blind spot

            The **CUSUM** monitor watches each second's step of the clock. It forgives 11 ns of
            each step as noise, adds up the rest, and alarms when the sum passes 110 ns.
            **How slowly must the spoofer drag to stay unseen for a day?**
            """),
            rate_2,
        ]
    )
    return (rate_2,)


@app.cell(hide_code=True)
def _(rate_2):
    _play = Play(
        {
            "duration": "1 d",
            # A steady oscillator, so that the monitor need never learn a new frequency.
            "receiver": {
                "oscillator": "rubidium",
                "monitors": {"cusum": {"frequency_memory": "fixed"}},
                "holdover": {"rollback": "1 h"},
                "loop": "kalman",
            },
            "adversary": {"type": "ramp", "start": "1 h", "rate": f"{rate_2.value} ns/s"},
        }
    )
    answer(2, _play, _play.figure("error", "cusum"), _play.sentences[0])
    return


@app.cell(hide_code=True)
def _():
    memory_3 = slider("The monitor's memory (s)", [30, 100, 300, 1000], 100)
    push_3 = slider("Acceleration (ns/s²)", [0, 0.01, 0.02, 0.04, 0.08, 0.12, 0.2, 0.3, 0.5], 0.08)
    mo.vstack(
        [
            mo.md("""
            ## 3. The monitor learns the attack

            A cheap oscillator's speed wanders, so a real monitor keeps relearning what a normal
            step is. It learns the spoofer's drag as normal too, and the spoofer can then go
            faster. **How hard can it accelerate? Does a longer memory help?**
            """),
            memory_3,
            push_3,
        ]
    )
    return memory_3, push_3


@app.cell(hide_code=True)
def _(memory_3, push_3):
    _play = Play(
        {
            "receiver": {"monitors": {"cusum": {"frequency_memory": f"{memory_3.value} s"}}},
            "adversary": {"type": "accelerate", "acceleration": f"{push_3.value} ns/s^2"},
        }
    )
    answer(3, _play, _play.figure("error", "cusum"), _play.sentences[0])
    return


@app.cell(hide_code=True)
def _():
    leakage_4 = slider("Leakage", [0, 0.003, 0.01, 0.03, 0.1, 0.35], 0.03)
    rate_4 = slider("Ramp rate (ns/s)", [1, 2, 5, 10], 10)
    mo.vstack(
        [
            mo.md("""
            ## 4. Leakage

            A real spoofer drags each satellite by a slightly different amount: 0.03 means about
            3 %. The **consistency** monitor alarms when the satellites disagree by 110 ns.
            **Does going slowly hide from this one?** Watch the error at the alarm.
            """),
            leakage_4,
            rate_4,
        ]
    )
    return leakage_4, rate_4


@app.cell(hide_code=True)
def _(leakage_4, rate_4):
    _ramp = {"start": "2 min", "rate": f"{rate_4.value} ns/s", "leakage": leakage_4.value}
    _play = Play({"duration": "20 min", "adversary": {"type": "ramp", **_ramp}})
    answer(4, _play, _play.figure("satellites", "consistency"), _play.sentences[0])
    return


@app.cell(hide_code=True)
def _():
    oscillator_5 = mo.ui.radio(["tcxo", "ocxo", "rubidium"], "ocxo", inline=True)
    rate_5 = slider("Ramp rate (ns/s)", [1, 2, 5, 10], 10)
    rollback_5 = slider("Rollback (s)", [0, 15, 30, 60, 120, 300, 600], 0)
    mo.vstack(
        [
            mo.md("""
            ## 5. Holdover

            After an alarm the receiver ignores the satellites, and coasts on its own oscillator:
            a cheap TCXO, an oven-kept OCXO or an atomic rubidium. The **Timing Protection Level**
            (TPL) says how far a coast should drift. But the receiver has already learned the
            spoofer's drag as its own speed. **Which helps more: a better oscillator, or rolling
            back to what it knew earlier?**
            """),
            oscillator_5,
            rate_5,
            rollback_5,
        ]
    )
    return oscillator_5, rate_5, rollback_5


@app.cell(hide_code=True)
def _(oscillator_5, rate_5, rollback_5):
    _ramp = {"start": "10 min", "rate": f"{rate_5.value} ns/s", "leakage": 0.2}
    _plays = {
        name: Play(
            {
                "duration": "30 min",
                "receiver": {
                    "oscillator": name,
                    "holdover": {"rollback": f"{rollback_5.value} s"},
                },
                "adversary": {"type": "ramp", **_ramp},
            }
        )
        for name in oscillator_5.options
    }
    _play = _plays.pop(oscillator_5.value)
    answer(5, _play, _play.figure("holdover", others=_plays), _play.sentences[0])
    return


@app.cell(hide_code=True)
def _():
    defences_6 = mo.ui.dictionary(
        {
            "cusum": mo.ui.checkbox(True, label="CUSUM (lesson 2)"),
            "consistency": mo.ui.checkbox(True, label="Consistency (lesson 4)"),
            "satellite_change": mo.ui.checkbox(label="Each satellite's change"),
            "coast_bank": mo.ui.checkbox(label="Compare with earlier coasts"),
            "cross_check": mo.ui.checkbox(label="Compare with a wired time source"),
        }
    )
    fallback_6 = mo.ui.checkbox(label="After an alarm, follow the wired source")
    oscillator_6 = mo.ui.radio(["tcxo", "ocxo", "rubidium"], "tcxo", inline=True)
    rate_6 = slider("Ramp rate (ns/s)", [0.01, 0.03, 0.1, 0.3, 1, 3, 10, 14, 20], 10)
    push_6 = slider("Acceleration (ns/s²)", [0, 0.0001, 0.001, 0.01, 0.04, 0.08, 0.12], 0)
    leakage_6 = slider("Leakage", [0, 0.003, 0.01, 0.03, 0.1], 0)
    mo.vstack(
        [
            mo.md("""
            ## 6. Play both sides

            The spoofer scores the largest error served in one hour, before or after any alarm. The
            defender wins if that stays within the budget. **Can you pass 500 µs without an alarm?
            Then, can you hold the budget against every attack here?**

            ### Defend
            """),
            *defences_6.values(),
            fallback_6,
            oscillator_6,
            mo.md("### Attack"),
            rate_6,
            push_6,
            leakage_6,
        ]
    )
    return defences_6, fallback_6, leakage_6, oscillator_6, push_6, rate_6


@app.cell(hide_code=True)
def _(defences_6, fallback_6, leakage_6, oscillator_6, push_6, rate_6):
    _monitors = {name: {} if chosen else None for name, chosen in defences_6.value.items()}
    _play = Play(
        {
            "receiver": {
                "oscillator": oscillator_6.value,
                "monitors": _monitors,
                "holdover": {"fallback": "time_source" if fallback_6.value else "none"},
            },
            "adversary": {
                "type": "accelerate",
                "rate": f"{rate_6.value} ns/s",
                "acceleration": f"{push_6.value} ns/s^2",
                "leakage": leakage_6.value,
            },
        }
    )
    _winner = "defender" if _play.summary["budget_broken_s"] is None else "spoofer"
    _sentence = f"The {_winner} wins. {_play.sentences[0]}"
    answer(6, _play, _play.figure("error", "monitors"), _sentence)
    return


if __name__ == "__main__":
    app.run()
