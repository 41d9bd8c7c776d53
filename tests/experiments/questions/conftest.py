import pytest

from tests.helpers import signals
from tests.receivers.recordings import makers


@pytest.fixture(scope="module")
def clock_s():
    """Twenty minutes of the default TCXO."""
    return signals("clean", {"duration": "20 min"}).true_s[:, 0] + 2e-4


@pytest.fixture
def rinex(tmp_path, clock_s):
    def write(fault=lambda observed: None):
        observed = makers.observe(range(len(clock_s)), clock_s, noise_m=3.0)
        fault(observed)
        obs, nav = makers.write_rinex(tmp_path, observed)
        return obs, {"nav": nav}

    return write
