import numpy as np
import pytest

import experiments
import scenarios
import sim
from tests.helpers import ROOT, score, start

BUILT_IN = [*sim.Adversary.types.values(), *sim.Monitor.types.values()]
STILL = "\n    def pull_s(self, t): return 0"
EXAMPLES = ROOT / "examples"


@pytest.mark.parametrize("part", BUILT_IN, ids=lambda part: part.type_name)
def test_every_built_in_part_keeps_the_contract(part):
    assert experiments.check_plugin(part) is None


@pytest.mark.parametrize("name", ["staircase", "jump"])
def test_the_examples_keep_it_too(cli, name):
    assert f"keeps the contract: {name}" in cli("check", EXAMPLES / f"{name}.py").out


def test_a_plugins_parameters_get_units_validation_and_sweeps(cli):
    with pytest.raises(sim.InputError, match="--plugin FILE"):
        scenarios.load({"adversary": "staircase"})
    scenarios.load_plugin(EXAMPLES / "staircase.py")
    with pytest.raises(sim.InputError, match=r"adversary\.height: '5' has no unit"):
        scenarios.load({"adversary": {"type": "staircase", "height": 5}})
    sweep = {"adversary.height": ["50 ns", "0.2 us"]}
    points = experiments.run({"adversary": "staircase", "sweep": sweep, "duration": "5 min"})[
        "points"
    ]
    assert points[["adversary.height", "detected"]].to_numpy().tolist() == [[50, 0], [200, 1]]


def plugin(tmp_path, base, body):
    file = tmp_path / "mine.py"
    file.write_text(f"import numpy as np\nimport sim\nclass Mine(sim.{base}):\n    {body}\n")
    return file


@pytest.mark.parametrize(
    ("base", "body", "message"),
    [
        (
            "Adversary",
            "def pull_s(self, t): return 1 / 0",
            "Mine.pull_s raised ZeroDivisionError at {file}, line 4",
        ),
        ("Adversary", "def pull_s(self, t): return t * np.nan", "Mine.pull_s returned NaN"),
        ("Adversary", "def pull_s(self, t): return t[:-1]", "Mine.pull_s returned shape"),
        ("Adversary", "def pull_s(self, t): pass", "Mine.pull_s returned NoneType"),
        (
            "Adversary",
            "def prepare(self, intel): intel.design" + STILL,
            'State it: knowledge = "design"',
        ),
        ("Adversary", "def pull(self, t): return t", "Mine has no method pull_s"),
        ("Adversary", "size_s = 2e-6", "give it a type, as in size_s: float"),
        ("Monitor", "def statistic(self, block): return block.spread_s > 0", "true and false"),
        ("Adversary", "knowledge = 'all'" + STILL, "Mine.knowledge is 'all'"),
        ("Adversary", "def pull_s(self, t) return", "{file}:4: the plug-in does not load"),
        (
            "Monitor",
            "def statistic(self, block): return block.clock_s[0]",
            "Mine.statistic returned shape",
        ),
        (
            "Monitor",
            "def statistic(self, block): return block.clock_s * np.nan",
            "Mine.statistic returned NaN",
        ),
        ("Monitor", "def statistic(self, block): block.clock_s[:] = 0", "read-only"),
        ("Monitor", "pass", "Mine has no method statistic"),
        ("Monitor, name='cusum'", "pass", "'cusum' is built in"),
    ],
)
def test_a_broken_plugin_is_named(cli, tmp_path, base, body, message):
    file = plugin(tmp_path, base, body)
    setting = "adversary=mine" if base == "Adversary" else "receiver.monitors.mine={}"
    assert (
        message.format(file=file)
        in cli("run", "clean", "--plugin", file, "--set", setting, status=2).err
    )


@pytest.mark.parametrize(
    ("base", "body", "message"),
    [
        ("Adversary", "def pull_s(self, t): return np.random.rand(*t.shape)", "from run to run"),
        ("Adversary", "def pull_s(self, t): return 1e-9 * (t - t[0])", "block's length"),
        (
            "Monitor",
            "def statistic(self, b): return b.spread_s / (1e-9 + b.spread_s.max(1, keepdims=True))",
            "other trials",
        ),
    ],
)
def test_the_contract_finds_what_breaks_an_invariant(cli, tmp_path, base, body, message):
    assert message in cli("check", plugin(tmp_path, base, body), status=2).err


@pytest.mark.parametrize(
    ("level", "count"), [("blind", 0), ("design", 1), ("served_time", 2), ("statistics", 3)]
)
def test_an_adversary_knows_only_what_it_states(level, count):
    seen = []

    class Spy(sim.AdaptiveAdversary):
        knowledge = level

        def decide(self, intel):
            seen.append(intel)

        def pull_s(self, elapsed_s):
            return 0

    columns = score(
        {"adversary": {"type": "spy", "decision_interval": "30 s"}, "duration": "59 s"}, trials=2
    )
    assert [intel.elapsed_s for intel in seen] == [0, 30]
    known = [hasattr(seen[1], name) for name in ("design", "served_error_s", "statistics")]
    assert known == [True] * count + [False] * (3 - count)
    if count == 3:
        past = score({"duration": "29 s"}, trials=2)
        np.testing.assert_array_equal(seen[1].served_error_s * 1e9, past["final_error_ns"])
        assert seen[1].design["monitors"]["cusum"]["sigma"] == 22.1e-9
        assert not np.array_equal(columns["final_error_ns"], past["final_error_ns"])


def test_a_plugin_imports_its_neighbour_on_a_worker_too(tmp_path):
    (tmp_path / "neighbour_of_mine.py").write_text("def pull_s(t):\n    return 1e-6\n")
    file = plugin(tmp_path, "Adversary", "def pull_s(self, t): return neighbour_of_mine.pull_s(t)")
    file.write_text("import neighbour_of_mine\n" + file.read_text())
    scenarios.load_plugin(file)
    document = {"adversary": "mine", "duration": "5 s", "sweep": {"seed": [1, 2]}}
    assert experiments.run(document, workers=2)["trials"]["alarm_s"].tolist() == [0, 0]


def test_an_installed_package_offers_its_parts_through_an_entry_point(tmp_path):
    plugin(tmp_path, "Adversary", STILL)
    info = tmp_path / "mine-1.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Name: mine\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[slowramp.plugins]\nmine = mine:Mine\n")
    env = {"PYTHONPATH": f"{ROOT}:{tmp_path}"}
    said, _ = start("check", "clean", "--set", "adversary=mine", cwd=ROOT, env=env).communicate()
    assert "adversary: mine" in said
