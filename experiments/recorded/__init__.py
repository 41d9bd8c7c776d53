"""The studies that start from a recording: calibrate, replay, and attacks on real noise."""
