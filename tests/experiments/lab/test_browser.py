import itertools
import re
import shutil
import sys
from pathlib import Path

import pytest
import yaml
from playwright.sync_api import expect

import experiments
from experiments.lab.launch import NOTEBOOK
from experiments.lab.lessons.course import LESSONS
from scenarios.reading.loader import load
from slowramp import InputError, LiveLesson
from tests.browser import CHROMIUM, PATIENCE_MS, lab_server, offline_page, open_lab
from tests.helpers import start

needs_chromium = pytest.mark.skipif(not CHROMIUM, reason="Chromium is not on the PATH")
# Whatever sticks out sideways, and figure text that is too small to read.
FAULTS = """(within) => [...(within ?? document).querySelectorAll(".lab *")].filter(each => {
    const box = each.getBoundingClientRect();
    const isTiny = each.matches("text") && box.height < 12;
    return isTiny || box.left < 0 || box.right > document.documentElement.clientWidth;
}).map(each => each.outerHTML.slice(0, 80))"""
VISIT = """([number, names, settings]) => settings.map(places => {
    const form = document.getElementById(`controls-${number}`), section = form.parentNode;
    names.forEach((name, at) => {
        const input = form.elements[name];
        if (input.type === "checkbox") input.checked = places[at];
        else input.value = places[at];
    });
    form.dispatchEvent(new Event("input"));
    const alts = [...section.querySelectorAll(".panel")].map(each => each.ariaLabel);
    const faults = (FAULTS)(section.querySelector("figure"));
    return [section.querySelector(".verdict").textContent, alts, faults];
})""".replace("FAULTS", FAULTS)


def listening_hosts(port):
    rows = [
        line.split()
        for table in Path("/proc/net").glob("tcp*")
        for line in table.read_text().splitlines()
    ]
    return {
        row[1].split(":")[0] for row in rows if row[1].endswith(f":{port:04X}") and row[3] == "0A"
    }


def words_of(text):
    return " ".join(text.replace("**", "").split())


def shows(page, number, state):
    verdict = page.locator(f"#verdict-{number}")
    expect(verdict).to_have_text(" ".join(state.verdict), timeout=PATIENCE_MS)


def follows_the_course(page, states):
    """What holds for the live lab and the exported page alike."""
    for number, lesson in enumerate(LESSONS, 1):
        state, answer = states(number)[lesson.first_setting], page.locator(f"#answer-{number}")
        shows(page, number, state)
        pictures = page.locator(f"#figure-{number}").get_by_role("img").all()
        assert [each.get_attribute("aria-label") for each in pictures] == [
            panel.alt for panel in state.panels
        ]
        assert answer.inner_text() == "Reveal the answer"
        page.locator(f"#guess-{number}-1").press("Space")
        answer.locator("summary").press("Enter")
        judged = "right" if lesson.right_guess == 1 else "not what happens"
        assert words_of(answer.inner_text()).endswith(words_of(f"{judged}. {lesson.answer}"))
    assert page.evaluate(FAULTS) == []


@needs_chromium
def test_the_live_lab_fits_a_phone_and_its_scenario_repeats(states, tmp_path):
    with lab_server() as (_, port), offline_page(width=360) as (page, outside):
        open_lab(page, port)
        assert listening_hosts(port) <= {"0100007F"}  # 127.0.0.1
        follows_the_course(page, states)
        page.get_by_role("slider").nth(1).press("ArrowLeft")
        shows(page, 2, state := states(2)[15,])
        with page.expect_download() as download:
            page.get_by_text("Save this scenario").nth(1).click()
        download.value.save_as(tmp_path / "saved.yaml")
        assert load(tmp_path / "saved.yaml").adversary == load(state.scenario).adversary
        page.get_by_text("Add the cross-check").click()
        page.get_by_text("Follow the wired source", exact=True).click()
        shows(page, 6, states(6)["steady", False, False, True, "tcxo", "follow"])
        assert outside == []


@needs_chromium
@pytest.mark.parametrize("width", [360, 1280])
def test_the_exported_page_works_from_a_file_by_keyboard(exported, states, width):
    assert exported.stat().st_size < 10e6
    with offline_page(width) as (page, _):
        asked, errors = [], []
        page.on("request", lambda request: asked.append(request.url))
        page.on("pageerror", lambda error: errors.append(error))
        page.goto(exported.as_uri())
        follows_the_course(page, states)
        page.locator("#guess-2-1").focus()
        for key in ("Tab", "Home", *["ArrowRight"] * 5):
            page.keyboard.press(key)
        shows(page, 2, states(2)[11,])
        expect(page.locator("#controls-2 input")).to_have_attribute("aria-valuetext", "11")
        page.locator("#guess-6-1").focus()
        for key in (
            "Tab",
            "ArrowUp",
            "Tab",
            "Tab",
            "Space",
            "Tab",
            "Tab",
            "ArrowDown",
            "ArrowDown",
            "Tab",
            "ArrowDown",
        ):
            page.keyboard.press(key)
        shows(page, 6, state := states(6)["slow", False, True, False, "rubidium", "roll_back"])
        with page.expect_download() as download:
            page.keyboard.press("Tab")
            page.keyboard.press("Enter")
        assert yaml.safe_load(Path(download.value.path()).read_text()) == state.scenario
        assert (asked, errors) == ([exported.as_uri()], [])


@needs_chromium
def test_each_setting_of_the_exported_page_shows_its_own_state(exported, states):
    with offline_page(width=320) as (page, _):
        page.goto(exported.as_uri())
        for number, lesson in enumerate(LESSONS, 1):
            names = [control.name for control in lesson.controls]
            places = itertools.product(*(range(len(c.options)) for c in lesson.controls))
            seen = page.evaluate(VISIT, [number, names, list(map(list, places))])
            for (verdict, alts, faults), state in zip(seen, states(number).values(), strict=True):
                assert words_of(verdict) == " ".join(state.verdict) and faults == []
                assert alts == [panel.alt for panel in state.panels]
                assert not re.search(r"\bnan\b|–", f"{verdict} {alts}")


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


def test_a_teachers_copy_is_the_notebook_that_is_served(cli, tmp_path):
    cli("lab", "--copy", "mine.py")
    assert (tmp_path / "mine.py").read_bytes() == NOTEBOOK.read_bytes()
    assert "Choose a new name" in cli("lab", "--copy", "mine.py", status=2).err


def test_a_copy_of_the_released_notebook_still_runs(tmp_path):
    shutil.copy(Path(__file__).with_name("released_notebook.txt"), tmp_path / "mine.py")
    process = start(cwd=tmp_path, module="mine")
    assert process.wait() == 0, process.communicate()


def test_a_teacher_can_reword_a_lesson():
    assert "1. Grün &amp; falsch" in LiveLesson(1, title="Grün & falsch").question().text
    with pytest.raises(InputError, match="title"):
        LiveLesson(1, titel="")
    with pytest.raises(InputError, match="Use 1 to 7"):
        LiveLesson(0)


def test_new_guesses_must_leave_a_right_one():
    with pytest.raises(InputError, match=r"right_guess is 2.*Use 0 to 1"):
        LiveLesson(1, guesses=["Yes", "No"])
    answer = LiveLesson(1, guesses=["Yes", "No"], right_guess=1).answer().text
    assert "“No”. That is right" in answer


def test_a_missing_extra_says_how_to_install_it(cli, monkeypatch):
    monkeypatch.setattr("importlib.util.find_spec", lambda name: None)
    assert 'pip install ".[lab]"' in cli("lab", status=2).err
    monkeypatch.setitem(sys.modules, "marimo", None)
    with pytest.raises(InputError, match="'lab' extra"):
        LiveLesson(1)
