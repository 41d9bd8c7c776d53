"""Real recordings: a receiver's or an oscillator's file, read into a clock against time."""

from receivers.recordings.pull import pull_s
from receivers.recordings.read import read_recording
from receivers.recordings.recording import Recording, clock_table

__all__ = ["Recording", "clock_table", "pull_s", "read_recording"]
