import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

import experiments
from experiments.lab.launch import NOTEBOOK
from tests.browser import CHROMIUM, PATIENCE_MS, lab_server, offline_page, open_lab
from tests.helpers import start

needs_chromium = pytest.mark.skipif(not CHROMIUM, reason="Chromium is not on the PATH")


def listening_hosts(port):
    rows = [
        line.split()
        for table in Path("/proc/net").glob("tcp*")
        for line in table.read_text().splitlines()
    ]
    return {
        row[1].split(":")[0] for row in rows if row[1].endswith(f":{port:04X}") and row[3] == "0A"
    }


@needs_chromium
def test_the_labs_verdict_changes_at_the_threshold_and_its_scenario_repeats(tmp_path):
    with lab_server() as (_, port), offline_page() as (page, outside):
        open_lab(page, port)
        assert listening_hosts(port) <= {"0100007F"}  # 127.0.0.1
        verdict, slider = page.locator("#verdict-2"), page.get_by_role("slider").nth(1)
        expect(verdict).to_contain_text("Caught: cusum")
        slider.press("Home")
        slider.press("PageUp")  # ten steps, to 11 ns/s
        expect(verdict).to_contain_text(re.compile("911 µs.*Not caught"), timeout=PATIENCE_MS)
        slider.press("ArrowRight")
        expect(verdict).to_contain_text("Caught: cusum", timeout=PATIENCE_MS)
        with page.expect_download() as download:
            page.get_by_text("Save this scenario").nth(1).click()
        download.value.save_as(tmp_path / "saved.yaml")
        findings = experiments.run(tmp_path / "saved.yaml").summary["findings"]
        assert verdict.inner_text() == " ".join(findings[:3])
        page.get_by_text("Compare with a wired time source").click()
        page.get_by_text("After an alarm, follow the wired source").click()
        expect(page.locator("#verdict-6")).to_contain_text("defender wins", timeout=PATIENCE_MS)
        assert outside == []


@needs_chromium
def test_a_report_needs_nothing_else_and_fits_a_phone(tmp_path):
    name = "<script>document.title = 'ran'</script>" + "x" * 80
    experiments.run("leaky-spoofer", {"name": name, "trials": 20}, out=tmp_path)
    with offline_page(width=360) as (page, outside):
        page.goto((tmp_path / "report.html").as_uri())
        assert page.locator("h1").inner_text() == name and outside == []
        assert (
            page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True] * 5
        )
        assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_a_teachers_copy_of_the_notebook_runs(cli, tmp_path):
    cli("lab", "--copy", "mine.py")
    assert (tmp_path / "mine.py").read_bytes() == NOTEBOOK.read_bytes()
    assert "Choose a new name" in cli("lab", "--copy", "mine.py", status=2).err
    process = start(cwd=tmp_path, module="mine")
    assert process.wait() == 0, process.communicate()


def test_a_missing_extra_says_how_to_install_it(cli, monkeypatch):
    monkeypatch.setattr("importlib.util.find_spec", lambda name: None)
    assert 'pip install ".[lab]"' in cli("lab", status=2).err
