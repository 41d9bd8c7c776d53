"""The built-in monitors. Importing this package registers them."""

from receivers.monitors import coasts, consistency, cusum, innovation  # noqa: F401
