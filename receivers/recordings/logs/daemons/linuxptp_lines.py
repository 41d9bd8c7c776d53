"""Picks the servos' lines out of a log of ptp4l, ts2phc and phc2sys, among any others."""

import re
from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from receivers.recordings.formats.stream import Stream
from receivers.recordings.journal import Journal
from receivers.recordings.logs.text import LONGEST_ROW, limit_rows, whole_blocks

PROGRAMS = ("ts2phc", "ptp4l", "phc2sys")  # nearest to the reference first
STAMP = r"\[(\d{1,10}\.\d{3})\]:?[ \t]+"
SYSLOG = r"(\S+ [\w.-]+(?:\[\d+\])?): "  # the host, the program and its process
_OFFSET = r"offset[ \t]+(-?\d{1,19})(?:[ \t]+s(\d)[ \t]+freq[ \t]+([-+]\d{1,10})\b|[ \t]*$)"
_SUMMARY = r"rms[ \t]+\d+[ \t]+max[ \t]+\d+[ \t]+freq[ \t]+([-+]\d{1,10})[ \t]+\+/-"
READING = re.compile(rf"offset\s+-?\d+\s+s\d\s+freq|{_SUMMARY}")
_LINE = re.compile(
    rf"^(?:({'|'.join(PROGRAMS)})|(?:.{{0,80}}? {SYSLOG})?.*?){STAMP}"
    rf"((?:\S+[ \t]+){{0,6}}?)(?:{_OFFSET}|{_SUMMARY})",
    re.MULTILINE,
)
_BARE_LINE = re.compile(rf"^()()()((?:\S+[ \t]+){{0,2}}?)(?:{_OFFSET}|{_SUMMARY})", re.MULTILINE)
_MOST_SOURCES = 2000
_LARGEST_NS = 2**62  # so that a difference fits
NO_STATE, SUMMARY_STATE = -1, -2
ROW = np.dtype(
    [("at", "i4"), ("stamp_s", "f8"), ("offset_ns", "i8"), ("state", "i1"), ("ppb", "i4")]
)


class Writer(NamedTuple):
    """Who wrote a line. Any part but the program may be empty."""

    program: str
    clock: str
    host: str
    process: str


class Lines(NamedTuple):
    """What a log holds."""

    rows: dict[Writer, NDArray[np.void]]  # `at` orders the rows of all writers
    damaged: int
    others: Counter[str]  # where there is no row, the programs that did write


def find_lines(stream: Stream, journal: Journal) -> Lines:
    """Reads in blocks, so that only the numbers stay in memory."""
    parts: dict[Writer, list[NDArray[np.void]]] = defaultdict(list)
    count, damaged, others = 0, 0, Counter[str]()
    for block in whole_blocks(stream, journal):
        lines = [
            x for x in block.split("\n") if ("offset" in x or "rms " in x) and len(x) < LONGEST_ROW
        ]
        text = "\n".join(lines)
        found = _LINE.findall(text) or _BARE_LINE.findall(text)
        damaged += max(text.count(" freq ") - len(found), 0)
        if found:
            for writer, rows in _by_writer(found, count):
                parts[writer].append(rows)
        elif not count:
            others.update(
                re.findall(r"(?:^| )([\w.-]{2,30})(?:\[[\d.]+\])?: ", block[:100_000], re.M)
            )
        count += len(found)
        limit_rows(count, journal)
        if len(parts) > _MOST_SOURCES:
            raise journal.error(f"it names over {_MOST_SOURCES:,} clocks. Keep the lines of one.")
    return Lines({writer: np.concatenate(each) for writer, each in parts.items()}, damaged, others)


def _by_writer(found: list[tuple[str, ...]], first: int) -> list[tuple[Writer, NDArray[np.void]]]:
    cells = np.array(found, dtype=object)
    programs, senders, stamps, clocks, offsets, states, frequencies, means = cells.T
    rows, is_summary = np.zeros(len(found), ROW), means != ""
    rows["at"] = first + np.arange(len(found))
    rows["stamp_s"] = stamps if stamps[0] else np.nan
    offsets[is_summary], frequencies[is_summary], states[is_summary] = (
        0,
        means[is_summary],
        SUMMARY_STATE,
    )
    free = states == ""
    frequencies[free], states[free] = 0, NO_STATE
    try:
        offsets_ns = offsets.astype(np.int64)
    except OverflowError:
        offsets_ns = np.array([max(-_LARGEST_NS, min(int(each), _LARGEST_NS)) for each in offsets])
    rows["offset_ns"], rows["state"] = offsets_ns.clip(-_LARGEST_NS, _LARGEST_NS), states
    rows["ppb"] = frequencies.astype(np.int64).clip(-(10**9), 10**9)
    codes = np.zeros(len(found), np.int64)
    for column in (programs, senders, clocks):
        codes = codes * len(found) + pd.factorize(column)[0]
    firsts = np.unique(codes, return_index=True)[1]
    return [
        (_writer(programs[at], senders[at], clocks[at]), rows[codes == codes[at]]) for at in firsts
    ]


def _writer(program: str, sender: str, words: str) -> Writer:
    host, _, tag = sender.partition(" ")
    tag, _, process = tag.rstrip("]").partition("[")
    names = [re.sub(r":\d\]$", "]", word) for word in words.split()]  # a tag may hold the log level
    program = program or next((each for each in PROGRAMS if each in tag), "")
    if not program:
        is_ptp4l = [name for name in names if not name.startswith("[")] == ["master"]
        program = "ptp4l" if is_ptp4l else "phc2sys" if {"phc", "sys"} & {*names} else "ts2phc"
    clock = " ".join(name for name in names if name not in ("master", "phc", "sys", "pps"))
    return Writer(program, clock, host, process)
