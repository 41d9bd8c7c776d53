"""The built-in monitors. Importing this package registers them."""

from receivers.monitors import (  # noqa: F401
    coasts,
    code_carrier,
    consistency,
    cusum,
    innovation,
    inter_system,
    power,
    satellite_change,
)
