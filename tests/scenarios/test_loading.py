import codecs
import contextlib
import functools
import json
import math
import random
import re

import jsonschema
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

import scenarios
from scenarios.reading.yaml_text import write_yaml
from scenarios.reference import json_schema
from scenarios.sweep import sweep_of
from sim import InputError
from tests.helpers import ROOT


@pytest.fixture
def load(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def load(content, changes=None):
        (tmp_path / "s.yaml").write_bytes(content.encode() if isinstance(content, str) else content)
        return scenarios.load("s.yaml", changes)

    return load


def text_of(name):
    return (ROOT / "scenarios" / f"{name}.yaml").read_text(encoding="utf-8")


def test_one_line_is_a_whole_scenario(load):
    scenario = load("adversary: {type: ramp, rate: 10 ns/s}")
    cusum = scenario.receiver.monitors["cusum"]
    assert (scenario.name, scenario.duration_s, scenario.adversary.rate_s_per_s) == (
        "s",
        3600,
        1e-8,
    )
    assert (cusum.k_ref, cusum.threshold, cusum.sigma_s, cusum.frequency_memory_s) == (
        0.5,
        5,
        22.1e-9,
        100,
    )


SAVED = {
    "bom": lambda text: codecs.BOM_UTF8 + text.encode(),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-be"),
    "windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "stray byte": lambda text: b"# caf\xe9\n" + text.encode(),
    "fenced": lambda text: f"```yaml\n{text}```\n",
    "old mac": lambda text: text.replace("\n", "\r"),
    "tabs": lambda text: re.sub(r"(?m)^(  )+", lambda m: "\t" * (len(m[0]) // 2), text),
    "hard spaces": lambda text: text.replace(": ", ":\u00a0"),
    "markers": lambda text: f"# title\n---\n{text}\n\t\n...\n",
    "quoted": lambda text: re.sub(r"(?m)^( *\w+): ([\d.]+( \w+)?)$", r'\1: "\2"', text),
    "shouted": lambda text: re.sub(
        r"(?m)^(duration: .*)$", lambda m: "duration" + m[0][8:].upper(), text
    ),
}


@pytest.mark.parametrize(
    ("name", "page"), [("Łódź", "cp1250"), ("Москва", "cp1251"), ("東京", "shift_jis")]
)
def test_a_name_in_a_legacy_code_page_is_read_with_a_note(tmp_path, name, page):
    (tmp_path / "site.yaml").write_bytes(f"duration: 9 s\nname: {name}\n".encode(page))
    with pytest.warns(UserWarning, match=r"site.yaml:2: name: .* Windows-1252.* save it as UTF-8"):
        scenarios.load(tmp_path / "site.yaml")


@pytest.mark.parametrize("way", SAVED)
def test_every_bundled_scenario_reads_the_same_however_it_was_saved(load, way):
    for name in scenarios.bundled():
        assert load(SAVED[way](text_of(name)), {"name": name}) == scenarios.load(name)


@functools.cache
def validator():
    kind = jsonschema.validators.validator_for(schema := json_schema())
    kind.check_schema(schema)
    return kind(schema)


@pytest.mark.parametrize("name", scenarios.bundled())
def test_a_resolved_scenario_reads_back_unchanged_and_fits_the_schema(load, name):
    scenario = scenarios.load(name)
    assert scenario.description and load(write_yaml(scenario.document())) == scenario
    for document in (scenario.document(), yaml.safe_load(text_of(name))):
        validator().validate(document)


@pytest.mark.parametrize(
    "wrong",
    [
        {"adversary": {"type": "ramp", "rat": "1 ns/s"}},
        {"duration": 5},
        {"receiver": {"loop": "pid"}},
    ],
)
def test_the_schema_refuses_what_is_wrong(wrong):
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(wrong, json.loads(json.dumps(json_schema(), allow_nan=False)))


def test_numbers_are_numbers_and_text_is_text(load):
    scenario = load(
        "name: 007\ntrials: 1,000\nbudget: PRTC-A\nreceiver:\n  oscillator: {white_fm: 1e-9}\nadversary:\n  type: Ramp\n  leakage: 0,25"
    )
    assert (scenario.name, scenario.trials, scenario.budget_s) == ("007", 1000, 1e-7)
    assert (scenario.receiver.oscillator.white_fm, scenario.adversary.leakage) == (1e-9, 0.25)


BOMB = "a0: &a0 [x, x, x, x, x, x, x, x, x]\n" + "".join(
    f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]\n" for n in range(1, 12)
)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("seed: 1\nduraton: 1 h", "s.yaml:2: duraton: unknown key. Did you mean 'duration'?"),
        (
            "adversary:\n  type: ramp\n  Rate: 1 ns/s",
            "s.yaml:3: adversary.Rate: unknown key. Did you mean 'rate'?",
        ),
        ("seed: 1\nseed: 2", "s.yaml:2: seed: duplicate of s.yaml:1. Keep one"),
        (
            "adversary:\n  type: ramp\n  rate: 10",
            "s.yaml:3: adversary.rate: '10' has no unit. Add one, as in 10 ns/s",
        ),
        ("step: 1 ns/s", "s.yaml:1: step: '1 ns/s' is not a time. Write it like this: 10 s"),
        ("duration: -1 h", "s.yaml:1: duration: '-1 h' is too small. Use more than 0 s"),
        ("duration:", "s.yaml:1: duration: '' is not a finite number"),
        ("duration: 0.5 s", "duration: is shorter than one step"),
        ("duration: 100 years", "makes 3,153,600,001 epochs a trial, and the limit is"),
        ("trials: 2.5", "s.yaml:1: trials: '2.5' is not a whole number"),
        (
            "adversary: {type: ramp, leakage: .nan}",
            "s.yaml:1: adversary.leakage: '.nan' is not a finite",
        ),
        ("adversary: {type: ramp, leakage: 0,1}", "a decimal point rather than a comma"),
        (
            "adversary: {type: rmap}",
            "s.yaml:1: adversary.type: unknown type 'rmap'. Did you mean 'ramp'?",
        ),
        ("adversary: {rate: 1 ns/s}", "s.yaml:1: adversary: has no type. Choose from: accelerate"),
        ("adversary: {type: table, points: [[1 s]]}", "adversary.points[1][2]: is missing"),
        (
            "adversary:\n  type: table\n  points:\n  - [2 s, 0]\n  - [1 s, 0]",
            "s.yaml:5: adversary.points[2]: its time is not after",
        ),
        (
            "adversary: {type: sequence, steps: [jam, ramp]}",
            "steps[2]: this step would never begin",
        ),
        (
            "receiver:\n  oscillator: cesium",
            "s.yaml:2: receiver.oscillator.type: unknown type 'cesium'. Did you mean 'caesium'?",
        ),
        (
            "receiver:\n  oscillator:\n    adev: {1 s: -1}",
            "s.yaml:3: receiver.oscillator.adev.1 s: '-1' is too small",
        ),
        (
            "receiver:\n  monitors:\n    cusum: {h: 0}",
            "s.yaml:3: receiver.monitors.cusum.h: '0' is too small",
        ),
        (
            "receiver:\n  monitors:\n    cusm: null",
            "s.yaml:3: receiver.monitors.cusm: no such monitor to remove. Did you mean 'cusum'?",
        ),
        ("receiver:\n  monitors:\n    cusum:", "Write null to remove it, or {} to keep it"),
        ("receiver:\n  monitors: [cusum]", "s.yaml:2: receiver.monitors: needs monitors by name"),
        ("receiver:\n  monitors:\n    =SUM(A1): {type: cusum}", "cannot name a monitor"),
        (
            "extends: slow-ramp\nsweep:\n  adversary.rat: [1 ns/s]",
            "s.yaml:3: adversary.rat: unknown key. Did you mean 'rate'?",
        ),
        (
            "extends: slow-ramp\nsweep:\n  adversary.rate: [1 ns/s, 2]",
            "s.yaml:3: adversary.rate: '2' has no unit",
        ),
        (
            "sweep:\n  seed: {from: 1, to: 200, points: 200}\n  step: {from: 1 s, to: 2 s, points: 99}",
            "19,800 points, and the limit is 10,000",
        ),
        ("sweep:\n  seed: {from: 1, to: 2, points: 1e12}", "1,000,000,000,000 points"),
        ("sweep:\n  budget: {from: 0, to: 1 s, scale: log}", "a log range cannot reach"),
        ("extends: s.yaml", "s.yaml:1: extends: this makes a cycle (s.yaml → s.yaml)"),
        (
            "extends: slow-rmp",
            "s.yaml:1: extends: 'slow-rmp' is no file or bundled scenario. Did you mean 'slow-ramp'?",
        ),
        ("format: 2\nnovelty: 1", "s.yaml:1: format: this version reads format 1, not 2. Upgrade"),
        ("seed: 1\nsky: {white: 1 ns\nstep: 1 s", "s.yaml:2: not valid YAML"),
        ("seed: !!python/object/apply:os.mkdir [made]", "s.yaml:1: the tag"),
        ("seed: 1\n---\nseed: 2", "a second document"),
        ("seed: 1\n\x00", "s.yaml:2: this is not plain text"),
        ("# nothing", "the file is empty"),
        ("adversary: {type: ramp, rate:10ns/s}", "Put a space after the colon"),
        ("adversary.rate: 5 ns/s", "nest it: adversary: {rate: …}"),
        ("receiver: {loop: {type: kalman, damping: 1}}", "This type takes no keys"),
        ("coverage: {latencies: []}", "has too few items"),
        (
            "receiver: {oscillator: {adev: {1 s: 1e-9, 10 s: 1e-12, 100 s: 1e-9}}}",
            "Check their exponents",
        ),
        ("sweep: {seed: {from: 1, to: 8, points: 4}}", "s.yaml:1: seed: '3.3"),
        ("seed:1", "Check the colons"),
        pytest.param("seed: " + "[" * 100_000, "Flatten it", id="deep"),
        ("seed: " + "[" * 40 + "]" * 40, "nested more than 32 deep"),
        pytest.param(BOMB, "more than 50,000 values", id="aliases"),
        pytest.param("#" * 300_000, "larger than the limit of 256 KiB", id="large"),
        ("a: &a [*a]", "*a has no anchor before it"),
    ],
)
def test_bad_input_names_the_file_the_line_the_key_and_the_mend(load, tmp_path, text, message):
    with pytest.raises(InputError) as refusal:
        load(text)
    assert message in str(refusal.value)
    assert [entry.name for entry in tmp_path.iterdir()] == ["s.yaml"]


def test_extends_merges_and_blames_the_file_that_holds_the_fault(load, tmp_path):
    (tmp_path / "site").mkdir()
    (tmp_path / "site" / "a.yaml").write_text(
        "extends: b\nreceiver: {monitors: {cusum: null, slow: {type: cusum}}}"
    )
    (tmp_path / "site" / "b.yaml").write_text("extends: slow-ramp\nseed: 5")
    scenario = load(
        "extends: site/a.yaml\nadversary: {leakage: 0.1}\nreceiver:\n  monitors:\n    traim:\n  loop:\nsky:"
    )
    assert (scenario.seed, scenario.adversary.start_s, scenario.adversary.leakage) == (5, 600, 0.1)
    assert list(scenario.receiver.monitors) == ["consistency", "slow", "traim"]
    (tmp_path / "site" / "b.yaml").write_text("\nseed: x")
    with pytest.raises(InputError, match=r"b\.yaml:2: seed"):
        load("extends: site/a.yaml")


def test_a_file_can_extend_the_bundled_scenario_of_its_own_name(load, tmp_path):
    (tmp_path / "slow-ramp.yaml").write_text("extends: slow-ramp\nseed: 9")
    assert scenarios.load("slow-ramp.yaml").adversary.start_s == 600


def test_a_new_type_starts_afresh_but_setting_the_type_alone_keeps_the_timing(load):
    assert load("extends: slow-ramp\nadversary: {type: accelerate}").adversary.start_s == 0
    changed = scenarios.load("leaky-spoofer", {"adversary.type": "accelerate"}).adversary
    assert (changed.start_s, changed.leakage, changed.rate_s_per_s) == (600, 0.1, 0)
    assert load("extends: slow-ramp\nadversary: null").adversary.onset_s is None


@pytest.mark.parametrize("base", ["clean", scenarios.load("clean")])
def test_noise_levels_replace_a_preset_unless_they_adjust_it(base):
    def random_walk(changes):
        return scenarios.load(base, changes).receiver.oscillator.random_walk_fm

    assert random_walk({"receiver.oscillator": {"white_fm": 1e-9}}) == 0
    assert random_walk({"receiver.oscillator": {"adev": {"1 s": 1e-9}}}) == 0
    assert random_walk({"receiver.oscillator": {"type": "tcxo", "white_fm": 1e-9}}) == 7.9e-11
    assert random_walk({"receiver.oscillator": {"temperature_swing": "1 K"}}) == 7.9e-11
    assert random_walk({"receiver.oscillator.white_fm": 1e-9}) == 7.9e-11


def test_changes_reach_list_items_and_sweeps():
    assert (
        scenarios.load("jam-then-spoof", {"adversary.steps.2.offset": "1 ns"})
        .adversary.steps[1]
        .offset_s
        == 1e-9
    )
    assert list(scenarios.load("leakage-map", {"adversary.rate": "1 ns/s"}).sweep) == [
        "adversary.leakage"
    ]
    assert scenarios.load("slow-ramp", {"sweep.adversary.leakage": [0, 1]}).sweep == {
        "adversary.leakage": ["0", "1"]
    }
    assert (
        scenarios.load(
            "clean", {"receiver.holdover.recover_after": "Never"}
        ).receiver.holdover.recover_after_s
        == math.inf
    )


def test_ranges_are_evenly_spaced_in_round_figures():
    linear, log = sweep_of(
        {
            "a": {"from": "0 ns/s", "to": "0.3 ns/s", "points": "4"},
            "b": {"from": "1 s", "to": "100 s", "points": "3", "scale": "log"},
        }
    ).axes
    assert list(linear.values) == ["0 ns/s", "0.1 ns/s", "0.2 ns/s", "0.3 ns/s"]
    assert list(log.values) == ["1 s", "10 s", "100 s"]


def loads_whole_or_is_refused(load):
    with contextlib.suppress(InputError):
        scenario = load()
        assert scenarios.load(scenario.document()) == scenario


@pytest.mark.filterwarnings("ignore::sim.errors.InputNote")
def test_no_damaged_file_crashes_the_loader(load):
    rng, texts = random.Random(1), [text_of(name).encode() for name in scenarios.bundled()]
    scraps = [
        *(bytes([c]) for c in b"{}[]:,-&*!|>'\"%#\n\t\0\xff"),
        b"null",
        b"1e999",
        b"<<: ",
        b"type: ",
        b"? ",
    ]
    for _ in range(1500):
        content = bytearray(rng.choice(texts))
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(content))
            content[at : at + rng.choice([0, 1, 8])] = rng.choice(scraps)
        loads_whole_or_is_refused(lambda content=content: load(bytes(content)))


def paths(tree, prefix=""):
    items = (
        tree.items()
        if isinstance(tree, dict)
        else enumerate(tree, 1)
        if isinstance(tree, list)
        else ()
    )
    for key, item in items:
        yield f"{prefix}{key}"
        yield from paths(item, f"{prefix}{key}.")


WORDS = st.sampled_from(
    ["", "0", "-1", "1 s", "type", "ramp", "cases", "from", "to", "adev", "a.b"]
)
JUNK = st.recursive(
    WORDS | st.none(),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(WORDS, inner, max_size=2),
    max_leaves=4,
)


PATHS = [
    *paths(scenarios.load("jam-then-spoof").document()),
    "sweep.seed",
    "receiver.oscillator.adev",
]


@settings(max_examples=1500)
@given(st.sampled_from(PATHS), JUNK)
def test_no_value_at_any_key_crashes_the_loader(path, junk):
    loads_whole_or_is_refused(lambda: scenarios.load("jam-then-spoof", {path: junk}))
