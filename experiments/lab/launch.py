"""Serves the lab, or saves its notebook or its page."""

import contextlib
import importlib.util
import os
import subprocess
import sys
from pathlib import Path

from experiments.lab.export import save_page
from sim.errors import InputError, RunError, missing_extra

NOTEBOOK = Path(__file__).with_name("notebook.py")


def serve(port: int | None, *, headless: bool) -> None:
    """On loopback only, until Ctrl-C."""
    if importlib.util.find_spec("marimo") is None:
        raise missing_extra("lab", "The lab")
    # -P keeps a user's own `scenarios` folder from hiding ours.
    command = [sys.executable, "-P", "-m", "marimo", "run", str(NOTEBOOK), "--host", "127.0.0.1"]
    command += (["--headless"] if headless else []) + (["--port", str(port)] if port else [])
    path = [str(NOTEBOOK.parents[2]), os.environ.get("PYTHONPATH", "")]
    own = {
        "MARIMO_SERVER_SKIP_UPDATE_CHECK": "1",
        "PYTHONPATH": os.pathsep.join(filter(None, path)),
    }
    if os.name == "posix":  # become the server, so that stopping this process stops it
        os.execve(sys.executable, command, os.environ | own)
    with contextlib.suppress(KeyboardInterrupt):
        if subprocess.run(command, env=os.environ | own, check=False).returncode:
            raise RunError("the lab stopped. If its port is taken, choose another with --port.")


def copy_notebook(path: Path) -> None:
    """Never over another file."""
    try:
        with path.open("xb") as file:
            file.write(NOTEBOOK.read_bytes())
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Choose a new name in a folder.") from None


def export_page(path: Path) -> int:
    """Gives the page's size in bytes."""
    # Imported by name and only now, because `--help` loads this file and must not load the engine.
    return save_page(path, lambda: importlib.import_module("experiments.lab.page").page())
