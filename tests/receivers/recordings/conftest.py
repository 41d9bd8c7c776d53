import pytest

from receivers.recordings import read_recording


@pytest.fixture
def read(tmp_path):
    """Reads text or bytes as a recording, from a path with no telling name."""

    def write(name, content):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def read(content, nav=None, **options):
        navs = [] if nav is None else [write("星历", nav)]
        return read_recording(write("måling µ", content), nav=navs, **options)

    return read
