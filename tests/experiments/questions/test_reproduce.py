import experiments
from experiments.questions.reproduce import bound
from tests.helpers import ROOT


def test_reproduce_passes_and_the_findings_page_is_its_output(cli, tmp_path):
    cli("reproduce", "--out", "o", "--figures", "svg", "--workers", 1)
    checks = experiments.read_result("o")["checks"]
    assert checks["passed"].all() and set(checks["basis"]) == {"input", "fitted", "predicted"}
    assert len(list((tmp_path / "o").glob("figure-*.svg"))) == 5
    assert (tmp_path / "o" / "findings.md").read_text() == (
        ROOT / "docs" / "findings.md"
    ).read_text(), "run: make docs"


def test_reproduce_exits_with_1_when_a_figure_is_out(cli, monkeypatch):
    monkeypatch.setattr(bound, "PAPER_PULL_S", 2e-3)
    monkeypatch.setattr("experiments.questions.reproduce.blind_spot._DAYS", (0.01, 0.02))
    assert (
        "Outside its tolerance: 60 s: margin is 4368"
        in cli("reproduce", "--trials", 20, status=1).out
    )
