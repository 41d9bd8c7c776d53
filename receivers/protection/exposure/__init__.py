"""Bounds the error that a perfect spoofer can cause in a given time. See docs/exposure.md."""
