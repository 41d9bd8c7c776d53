import os
import subprocess
import sys

import pytest

from tests.helpers import ROOT

SPEC = "print(gymnasium.spec('slowramp/Spoofer-v0').name)"
HIDDEN = "import sys; sys.path = [p for p in sys.path if 'site-packages' not in p]"


def python(code, folder):
    """All that it prints, with warnings as errors."""
    done = subprocess.run(
        [sys.executable, "-W", "error::UserWarning", "-c", code],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(ROOT)},
        capture_output=True,
        text=True,
    )
    return done.stdout + done.stderr


@pytest.mark.parametrize(
    "imports",
    [
        "import gymnasium, slowramp",
        "import slowramp, sys; assert 'gymnasium' not in sys.modules; import gymnasium.spaces",
        "import slowramp, importlib.util as u; assert u.find_spec('gymnasium'); import gymnasium",
        "import slowramp, importlib as i; i.reload(slowramp); import gymnasium; i.reload(slowramp)",
    ],
)
def test_the_id_is_registered_in_either_order_and_leaves_gymnasium_as_it_was(imports, tmp_path):
    loaders = "print(type(gymnasium.__loader__).__name__, type(gymnasium.__spec__.loader).__name__)"
    said = python(f"{imports}; {SPEC}; {loaders}", tmp_path)
    assert said == "Spoofer\nSourceFileLoader SourceFileLoader\n"


def test_without_gymnasium_only_its_own_import_fails(tmp_path):
    said = python(f"{HIDDEN}; import slowramp; print('fine'); import gymnasium", tmp_path)
    assert said.startswith("fine\n") and said.endswith("No module named 'gymnasium'\n")


def test_a_users_own_files_are_left_alone_or_named(tmp_path):
    (tmp_path / "experiments.py").write_text("")
    said = python("import slowramp, gymnasium; gymnasium.make('slowramp/Spoofer-v0')", tmp_path)
    assert "experiments.py hides Slowramp's own" in said
    (tmp_path / "gymnasium.py").write_text("print('mine')")
    assert python("import slowramp, gymnasium", tmp_path) == "mine\n"
