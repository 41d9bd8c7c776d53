"""Every command and snippet in the manual runs, and prints what the manual shows.

In `console` blocks, lines after a command are its output, and `…` stands for any lines. A `yaml`
or `python` block that opens with `# name.ext` is saved as that file. In an `sh` block, a long job runs
with few trials and long steps. Set-up, servers and the assessment of `hardened` are only parsed here:
`make`, other tests and the benchmarks run them.
"""

import re
import shlex

import pytest
import typer

from experiments.cli import app
from scenarios.reference import reference_page
from tests.helpers import ROOT, signals
from tests.receivers.recordings import daemon_makers, makers

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
PREFIX = "python -m sim "
QUICKER = [
    "search.generations=1",
    "search.max_detection=0.2",
    "receiver.threshold_fit=extrapolated",
]


def run_console(text, cli):
    for command, shown in re.findall(r"^\$ (.*)\n((?:[^$].*\n)*)", text, re.MULTILINE):
        printed = cli(*shlex.split(command.removeprefix(PREFIX))).out
        pattern = "".join(
            "(.*\n)*" if line == "…" else re.escape(line) + "\n" for line in shown.splitlines()
        )
        assert not shown or re.fullmatch(pattern, printed), f"{command} printed:\n{printed}"


def run_shell(text, cli):
    for line in text.splitlines():
        words = shlex.split(line.removeprefix(PREFIX), comments=True)
        is_elsewhere = {"lab", "--scheduler"} & set(words) or words[:2] == ["assess", "hardened"]
        if line.startswith(PREFIX) and not is_elsewhere:
            coarse = ["--set", "step=30s"] * (words[0] in ("assess", "run"))
            cli(*words, "--trials", 32, *(f"--set={each}" for each in QUICKER), *coarse)
        elif line.startswith(PREFIX):
            typer.main.get_command(app).commands[words[0]].make_context(words[0], words[1:])
        elif words[0] == "make":
            assert re.search(rf"^{words[1]}:", (ROOT / "Makefile").read_text(), re.MULTILINE)
        else:
            assert words[0] in ("pip", "python3", ".", "dask"), line
            for extra in ",".join(re.findall(r"\[(.*)\]", line)).split(","):
                assert f"\n{extra}" in (ROOT / "setup.cfg").read_text()


@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCK.search(p.read_text())], ids=lambda p: p.name
)
def test_the_examples_of_a_page(page, cli, tmp_path):
    if page.name in ("recordings.md", "hardened.md"):
        clock_s = signals("clean", {"duration": "20 min"}).true_s[:, 0]
        makers.write_rinex(tmp_path, makers.observe(range(len(clock_s)), clock_s, noise_m=3.0))
        rows = makers.log(range(500), makers.phase_s(500), header="time (s),phase (s)")
        (tmp_path / "ocxo.csv").write_text(rows)
    if page.name == "site.md":
        (tmp_path / "ts2phc.log").write_text(daemon_makers.linuxptp(makers.phase_s(1200), "syslog"))
    names = {"__name__": "manual"}
    for language, text in BLOCK.findall(page.read_text()):
        if saved := re.match(r"# (\S+\.(yaml|py))\n", text):
            (tmp_path / saved[1]).write_text(text)
            assert "valid" in (said := cli("check", saved[1]).out) or "keeps the contract" in said
        elif language == "python":
            exec(text, names)
        elif language == "console":
            run_console(text, cli)
        elif language == "sh":
            run_shell(text, cli)
        else:
            assert language == "text", "a yaml block needs a file name, so that it is checked"


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", page.read_text()), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), f"{name}#{anchor}"


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text()
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


def test_the_key_reference_is_the_schemas():
    assert (ROOT / "docs" / "scenario-keys.md").read_text() == reference_page(), "run: make docs"
