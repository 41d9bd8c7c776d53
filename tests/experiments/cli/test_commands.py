import json
import re

import pytest

import experiments
import scenarios
from sim import InputError
from tests.helpers import ROOT, start


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("run slow-rmp", "Did you mean 'slow-ramp'?"),
        ("run slow-ramp --set adversary.rate=10", "--set: adversary.rate: '10' has no unit"),
        ("run slow-ramp --set adversary.rate", "Write PATH=VALUE"),
        ("run slow-ramp --trials 0", "--trials: trials: '0' is too small"),
        ("run slow-ramp --trial -1", "out of range"),
        ("run slow-ramp --figures gif", "unknown figure format 'gif'"),
        (
            "run slow-ramp --trials 1e7 --set duration=30d",
            "25,920,010,000,000 epochs in all, and the limit is",
        ),
        ("run slow-ramp --plugin nowhere.py", "no such file"),
        ("threshold accelerating", "--set adversary.type=ramp"),
        ("search rate-sweep", "--set sweep=null"),
        ("tpl --oscillator txco", "Did you mean 'tcxo'?"),
        ("tpl --latency 1 -5", "zero or more"),
        ("assess --latency 60 ./nope.yaml", "'./nope.yaml' is no file"),
        ("tpl --coverage-factor nan", "coverage factor"),
        ("replay nothing.obs", "no such file"),
        ("lab --copy no/folder.py", "Choose a new name"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(cli, tmp_path, arguments, message):
    printed = cli(*arguments.split(), status=2)
    assert message in printed.err and not printed.out and not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: experiments.run("clean", worker=2), "Did you mean 'workers'"),
        (lambda: experiments.run("clean", figures="png"), "Give out="),
        (lambda: experiments.run("clean", ["trials=3"]), "needs a mapping"),
        (lambda: experiments.tpl(latencies_s=["1 min"]), "a number of seconds"),
        (
            lambda: experiments.search("search", {"receiver.monitors": None, "duration": "9 s"}),
            "no ramp is caught",
        ),
    ],
)
def test_python_calls_are_checked(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_the_commands_that_only_print(cli):
    rows = json.loads(cli("tpl", "--latency", 1, 5, "1min", "--coverage-factor", 5, "--json").out)
    assert [list(row) for row in rows] == [["latency_s", "tpl_ns", "low_ns", "high_ns"]] * 3
    assert (rows[2]["latency_s"], round(rows[2]["tpl_ns"], 1)) == (60, 1843.8)
    assert re.search(r"457\.9 ns .* ms\n(.*\n)*.*given only the run's length", cli("tpl").out)
    assert "unbounded" in cli("tpl", "--set", "receiver.monitors.cusum=null").out
    assert "poisoned frequency" in cli("tpl", "--oscillator", "tcxo", "--time-source", "ptp").out
    assert [row["name"] for row in json.loads(cli("list", "--json").out)] == scenarios.bundled()
    assert "sweep points: 56" in cli("check", "leakage-map").out
    assert "staircase" in cli("schema", "--plugin", ROOT / "examples" / "staircase.py").out


def test_the_working_folder_as_a_scenario_gets_a_result_folder_of_its_own(cli, tmp_path):
    (tmp_path / "scenario.yaml").write_text("duration: 10 s")
    cli("run", ".")
    assert [each.name for each in (tmp_path / "results").iterdir()] == [tmp_path.name]


def test_help_loads_neither_numba_nor_the_plotting_libraries(tmp_path):
    for arguments in (["--help"], ["run", "--help"]):
        process = start(*arguments, cwd=tmp_path, env={"PYTHONPROFILEIMPORTTIME": "1"})
        usage, imports = process.communicate()
        assert "Usage" in usage and "typer" in imports
        assert not re.search(r"\b(numba|matplotlib|seaborn|pandas|scipy)\b", imports)


def test_a_bad_scenario_is_refused_before_the_plotting_libraries_load(tmp_path):
    process = start("threshold", "nope", cwd=tmp_path, env={"PYTHONPROFILEIMPORTTIME": "1"})
    imports = process.communicate()[1]
    assert "no file or bundled scenario" in imports
    assert not re.search(r"\b(matplotlib|seaborn|pandas|scipy.optimize)\b", imports)
