from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings

from experiments.cli import main
from sim import Adversary, Monitor

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=HealthCheck
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def forget_plugins():
    """A test's own types must not show in another's."""
    before = {family: dict(family.types) for family in (Adversary, Monitor)}
    yield
    for family, types in before.items():
        family.types.clear()
        family.types.update(types)


@pytest.fixture
def cli(capsys, monkeypatch, tmp_path):
    """Runs a command in an empty folder, and checks its exit status."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        printed = capsys.readouterr()
        assert (stop.value.code or 0) == status, printed.err
        return SimpleNamespace(out=printed.out, err=printed.err)

    return run
