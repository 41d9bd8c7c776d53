"""The version of the product, and of the files it stores."""

VERSION = __version__ = "1.1.0"
FORMAT = 1
MODEL_REVISION = 1
"""Raise it when a seed gives other numbers than before, so that old batches are not resumed."""
