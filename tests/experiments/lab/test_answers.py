"""What each lesson states holds at every setting of its controls.

`says` ties each check to the lesson's words, so that rewording a claim means revisiting its test.
"""

import itertools
import math
import re

import numpy as np
import pytest
from pytest import approx

from experiments.analysis.false_alarms import ThresholdFitter
from experiments.execution.runner import Runner
from experiments.lab.lessons.course import LESSONS, OPENING
from experiments.questions.assess.options import DEFAULT_LATENCY_S, DEFAULT_RISK
from experiments.questions.assess.safety import Safety
from experiments.questions.assess.site import site_of
from scenarios.reading.loader import load

BUDGET_NS = 1000


def says(number, *claims, right=None):
    lesson = LESSONS[number - 1]
    text = " ".join(f"{lesson.text} {lesson.answer}".split())
    assert [claim for claim in claims if claim not in text] == []
    assert right is None or right in lesson.guesses[lesson.right_guess]


def figures(states):
    return {setting: state.figures for setting, state in states.items()}


def many(state, changes=None, trials=32):
    """The same scenario with other noise."""
    with Runner() as runner:
        return runner.simulate([load(state.scenario, changes)], range(trials))[0]


def test_the_claim_does_not_react(states):
    says(1, "under 10 ns", "wrong by 36 µs", "raise no alarm", right="does not react")
    clean = states(1)[0,].panels[0].series[0]
    for (rate,), state in states(1).items():
        np.testing.assert_array_equal(state.panels[0].series[0].values_ns, clean.values_ns)
        assert state.figures["claimed_ns"] < 10 and not state.figures["alarm_by"]
        assert state.figures["max_error_ns"] == approx(3600 * rate, abs=40)


def test_the_blind_spot_ends_at_what_the_cusum_forgives(states):
    says(2, "11 ns/s stays unseen", "950 µs", "undoes the drag", right="11 ns/s")
    for (rate,), found in figures(states(2)).items():
        assert found["alarm_by"] == ("cusum" if rate > 11 else None)
        assert math.isnan(found["broken_s"]) == (rate > 12 or rate == 0)
        if rate > 11:
            assert found["alarm_s"] == approx(110 / (rate - 11), rel=0.2)
            assert states(2)[rate,].panels[2].series[0].values_ns[-1] < 100
        else:
            assert found["max_error_ns"] == approx(86_400 * rate, abs=100)
    says(2, "within 15 seconds", "about two minutes. That is already too late")
    assert states(2)[20,].figures["alarm_s"] <= 15
    assert states(2)[12,].figures["alarm_s"] == approx(120, rel=0.1)


def test_the_drawn_steps_add_up_to_the_drawn_sum(states):
    says(2, "forgives 11 ns of each step", "passes 110 ns")
    for (rate,), state in states(2).items():
        steps, sums = state.panels[0].series[1], state.panels[1].series[0]
        forgiven_ns, level_ns = state.panels[0].band_ns.at, state.panels[1].levels_ns[0].at
        assert (int(forgiven_ns), int(level_ns)) == (11, 110)
        assert steps.values_ns[steps.times_s > 0].mean() == approx(rate, abs=1.5)
        added = np.maximum(sums.values_ns[:-1] + steps.values_ns[1:] - forgiven_ns, 0)
        np.testing.assert_allclose(sums.values_ns[1:], added, atol=1e-6)
        assert (sums.values_ns[-1] > level_ns) == (state.figures["alarm_s"] <= 60)


def test_a_cusum_that_forgives_nothing_or_remembers_too_long_raises_false_alarms(states):
    says(2, "counted all of them would raise false alarms")
    strict = {"receiver.monitors.cusum.k_ref": 0, "duration": "4 d"}
    assert np.isfinite(many(states(2)[0,], strict, 4)["alarm_s"]).any()
    says(3, "A very long memory also raises false alarms")
    usual, long = (
        many(states(3)[0, 100], {"receiver.monitors.cusum.frequency_memory": memory})["alarm_s"]
        for memory in ("100 s", "1 d")
    )
    assert np.isnan(usual).all() and np.isfinite(long).any()


def test_a_spoofer_is_unseen_while_the_learned_step_lags_by_less_than_is_forgiven(states):
    says(3, "the acceleration times the memory", "each attack here breaks", right="many times")
    for (acceleration, memory_s), found in figures(states(3)).items():
        assert found["alarm_by"] == ("cusum" if acceleration * memory_s > 11 else None)
        assert (found["max_error_ns"] > BUDGET_NS) == (acceleration > 0)
    says(3, "memory of 100 s, an acceleration of 0.08", "288 ns/s", "over 500 µs")
    found = states(3)[0.08, 100].figures
    assert found["fastest_ns_per_s"] == approx(288) and found["max_error_ns"] > 500_000


def test_going_slowly_does_not_hide_leakage(states):
    says(4, "caught later, but at about the same error", "3 % of leakage or less", right="the same")
    leakages, rates = (control.options for control in LESSONS[3].controls)
    for leakage in leakages:
        found = [states(4)[leakage, rate].figures for rate in rates]
        assert {each["alarm_by"] for each in found} == {"consistency" if leakage else None}
        late = [states(4)[leakage, rate].is_warning for rate in rates]
        assert late == [leakage <= 3] * len(rates)
        if leakage:
            errors_ns = [each["error_at_alarm_ns"] for each in found]
            assert max(errors_ns) < 1.3 * min(errors_ns)
            assert (np.diff([each["alarm_s"] for each in found]) < 0).all()
    says(4, "With 10 %, this run is caught in time, but more than half of all runs are not")
    for rate in rates:
        others = many(states(4)[10, rate], {"duration": f"{1300 // rate} s"}, 200)
        assert (others["max_undetected_error_ns"] > BUDGET_NS).mean() > 0.5


def test_rollback_mends_a_coast_and_a_better_oscillator_does_not(states):
    says(5, "Both break the budget", "far past their protection level", right="Rolling back")
    says(5, "A rollback to before the attack", "A slower ramp is caught later")
    cheap_ns = []
    for (rate, rollback_s, oscillator), found in figures(states(5)).items():
        error_ns, reaches = found["max_error_ns"], rollback_s > found["alarm_s"]
        assert found["alarm_s"] > states(5)[10, 0, oscillator].figures["alarm_s"] or rate == 10
        if oscillator == "tcxo":
            cheap_ns += [error_ns] * reaches
        elif reaches:
            assert error_ns < BUDGET_NS
        elif not rollback_s:
            assert error_ns > max(BUDGET_NS, 5 * found["level_ns"])
            assert error_ns == approx(states(5)[rate, 0, "ocxo"].figures["max_error_ns"], rel=0.05)
    says(5, "The TCXO usually does not")
    assert np.median(cheap_ns) > BUDGET_NS
    assert np.median(many(states(5)[10, 120, "tcxo"])["max_error_ns"]) > BUDGET_NS


def test_the_winning_defences_are_just_those_that_the_answer_names(states):
    says(6, "rubidium with the coast bank and a rollback", "All other defences", right="atomic")
    says(6, "cross-check wins too, on any oscillator", "with a rollback also wins here")
    attacks, *defences = (control.options for control in LESSONS[5].controls)
    says(6, "all six attacks")
    assert len(attacks) == 6
    for defence in itertools.product(*defences):
        _, bank, cross_check, oscillator, response = defence
        named = (
            (bank and oscillator == "rubidium" and response != "coast")
            or (cross_check and response == "follow")
            or (cross_check and response == "roll_back" and oscillator != "tcxo")
        )
        errors_ns = [states(6)[attack, *defence].figures["max_error_ns"] for attack in attacks]
        assert (max(errors_ns) <= BUDGET_NS) == named, defence


def test_each_round_names_its_winner_and_why(states):
    says(6, "no help against a spoofer that does not leak", "sooner than the consistency monitor")
    for (attack, change, *rest), state in states(6).items():
        found, without = state.figures, states(6)[attack, False, *rest].figures
        expected = "did not save the clock" if found["alarm_by"] else "wins, unseen"
        assert (expected if found["max_error_ns"] > BUDGET_NS else "defender") in state.verdict[0]
        if attack != "leaky":
            assert found["max_error_ns"] == approx(without["max_error_ns"])
        elif change and without["alarm_by"] == "consistency":
            assert found["alarm_s"] < without["alarm_s"]
        if attack == "accelerating" and not any(rest[:2]):
            assert found["max_error_ns"] > 500_000 and not found["alarm_by"]


def test_what_each_winning_defence_trusts(states):
    says(6, "A much slower spoofer still beats it, given some days")
    atomic = states(6)["creep", False, True, False, "rubidium", "roll_back"]
    assert (many(atomic)["max_error_ns"] < BUDGET_NS).all()
    slower = many(atomic, {"adversary.rate": "0.003 ns/s", "duration": "5 d"}, 1)
    assert slower["max_undetected_error_ns"] > BUDGET_NS
    says(6, "if the source takes its own time from the same false signals")
    wired = states(6)["slow", False, False, True, "tcxo", "follow"]
    assert (many(wired)["max_error_ns"] < BUDGET_NS).all()
    assert (
        many(wired, {"receiver.time_source.independent": False})["max_error_ns"] > BUDGET_NS
    ).all()
    says(6, "the slowest ramp often beats it")
    for oscillator in ("ocxo", "rubidium"):
        lucky = states(6)["creep", False, False, True, oscillator, "roll_back"]
        assert (many(lucky)["max_error_ns"] > BUDGET_NS).mean() > 0.2


def test_the_safe_times(states):
    says(7, "between 7 and 8 hours", "less than 10 seconds", "under two days", right="hours")
    for (oscillator, bank, budget), state in states(7).items():
        safe_s, curve = state.figures["safe_for_s"], state.panels[0].series[0]
        assert safe_s < 2 * 86400
        if budget == "1 us":
            assert (
                7 * 3600 < safe_s < 8 * 3600 if bank and oscillator == "rubidium" else safe_s < 10
            )
        within = curve.values_ns <= state.panels[0].levels_ns[0].at
        assert list(within) == list(curve.times_s <= safe_s)
        says(7, "An atomic clock alone is no better than an OCXO")
        assert (
            states(7)["rubidium", False, budget].figures == states(7)["ocxo", False, budget].figures
        )


def test_poisoning_and_jamming_leaves_under_two_minutes(states):
    says(7, "less than two minutes are proved for 1 µs", "a chance of 1 in 1000")
    assert DEFAULT_RISK == 1e-3
    for (*_, budget), state in states(7).items():
        if budget == "1 us":
            safety = Safety(load(state.scenario), DEFAULT_RISK, DEFAULT_LATENCY_S)
            assert safety.safe_from_poison_and_jam_s() < 120


def test_assess_proves_the_same_time_from_the_saved_scenario(states):
    state = states(7)["ocxo", True, "1 us"]
    with Runner() as runner:
        site = ThresholdFitter(runner).fitted(site_of(state.scenario, [], [], None).scenario)
    assert Safety(site, DEFAULT_RISK, DEFAULT_LATENCY_S).safe_for_s() == state.figures["safe_for_s"]


@pytest.mark.parametrize("number", range(1, 7))
def test_run_repeats_a_saved_scenario(states, number):
    state = states(number)[LESSONS[number - 1].first_setting]
    assert many(state, trials=1)["max_error_ns"] == approx(state.figures["max_error_ns"])


def test_no_term_is_used_before_the_lesson_that_explains_it():
    texts = [OPENING] + [
        " ".join([each.text, each.question, *each.guesses, each.task, each.answer])
        for each in LESSONS
    ]
    texts = [" ".join(text.lower().split()) for text in texts]
    for place, text in enumerate(texts):
        for term in re.findall(r"\*\*(.+?)\*\*", text):
            earlier = " ".join(texts[:place]).replace("in step with", "")
            assert not re.search(rf"\b{term}", earlier), term
    says(2, "**CUSUM**, which is short for cumulative sum")
