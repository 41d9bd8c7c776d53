"""Slowramp simulates attack and defence on GNSS time. This is its whole public interface.

Each command that simulates is a function here, such as `run`. A `scenario` is a bundled name, a
path, a mapping or a `Scenario`, and `changes` overrides it by dotted path, as `--set` does.
`reading` holds the keywords of `read_recording`. The `options` are those of `Options`.

`__init__.pyi` lists the names. Each is loaded when it is first used.
"""

from slowramp.names import published
from slowramp.registration import register_with_gymnasium

__all__, __getattr__, __dir__ = published(__name__)
register_with_gymnasium()
