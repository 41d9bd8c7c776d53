"""What a table's labels and title say about its columns."""

import re

from receivers.recordings.logs.hints import is_unit_of
from receivers.recordings.logs.tables.table import LogTable
from receivers.recordings.logs.unit_words import KIND_OF_UNIT, words

_TIME_WORDS = set(
    words(
        "t time timestamp timetag elapsed tow itow sod sow mjd jd date epoch unix utc sttime hhmmss"
    )
)
_PHASE_WORDS = set(words("phase error offset difference diff interval delay te tie ti bias"))
_KIND_WORDS = {"phase": "phase", "frequency": "frequency", "period": "period"}
_COUNTER_WORDS = set(words("index n no number sample row point"))
_TIME_SCALES = set(words("utc gps gpst tai unix posix epoch local"))
# Words that may follow a kind in a label, and are plainly no unit.
_PLAIN_WORDS = _PHASE_WORDS | set(
    words("data value values reading readings raw mean avg deviation a b x y of")
)
_BRACKET = re.compile(r"[(\[]([^()\[\]]+)[)\]]\s*$|(?<=\s)(?:/|in) *(\S+)\s*$")
_TITLED_UNIT = re.compile(
    r"\bunits?\s*[:=]\s*([^,;()\n]+)|\bunits? (?:is|are|in) ([^,;()\n]+)", re.I
)


def counter_columns(table: LogTable) -> list[int]:
    """The columns that only number the rows."""
    said = {at: set(table.words(at)) for at in table.labels}
    return [at for at, label in table.labels.items() if label and said[at] <= _COUNTER_WORDS]


def names_a_time(table: LogTable, column: int) -> bool:
    """Whether a column says that it holds the time of each row."""
    said = set(table.words(column))
    is_time = said & _TIME_WORDS or said in ({"s"}, {"days"})
    return bool(is_time) and not names_a_reading(table, column)


def names_a_reading(table: LogTable, column: int) -> bool:
    """Whether a column says that it holds some measurement of the clock, as 'time error' does."""
    return bool(set(table.words(column)) & {*_PHASE_WORDS, *_KIND_WORDS})


def labelled_kind(table: LogTable, column: int) -> str | None:
    """The kind that a column's label names, or else that of its unit."""
    said = table.words(column)
    if len(table.labels) <= 1 and len(said) > 2 and not {*said} <= {*_PLAIN_WORDS, *_KIND_WORDS}:
        # A title can pass for the label of a lone column, so only its last words count there.
        said = said[-2:] if said[-1] in KIND_OF_UNIT else said[-1:]
    of_unit = next((KIND_OF_UNIT[word] for word in reversed(said) if word in KIND_OF_UNIT), None)
    named = next((_KIND_WORDS[word] for word in reversed(said) if word in _KIND_WORDS), None)
    if named == "period" or of_unit is None:
        return named
    return None if set(said) & _TIME_WORDS and not names_a_reading(table, column) else of_unit


def titled_kind(table: LogTable) -> str | None:
    """The kind in a title, as in 'Type: Phase', 'phase data' or 'unit: ns'."""
    kinds = "(phase|frequency|period)"
    for clause in re.split(r"[\n,;]", table.title):
        said = " ".join(words(clause))
        if match := re.search(
            rf"^(?:data )?(?:type|kind|mode) {kinds}$|\b{kinds} (?:data|in \w+)$", said
        ):
            return match[1] or match[2]
        if re.match(r"(?:mode )?time interval\b", said):
            return "phase"
    return KIND_OF_UNIT.get(" ".join(words(_titled_unit(table))))


def bracketed(table: LogTable, column: int) -> str:
    """The end of a label that can only be its unit, as in 'Phase (rad)' or 'Phase / rad'."""
    match = _BRACKET.search(table.labels.get(column, ""))
    return (match[1] or match[2]).strip() if match else ""


def holds_a_factor(text: str) -> bool:
    """As '0.1 ns' and 'x1e-12' do. A year, as in 's since 1970', is none."""
    return bool(re.search(r"\d", re.sub(r"(since|from) .*", "", text)))


def is_a_time_scale(text: str) -> bool:
    """As 'UTC' is, which says nothing of the unit."""
    return set(words(text)) <= _TIME_SCALES | _TIME_WORDS


def stated_unit(table: LogTable, column: int, kind: str) -> tuple[str, str]:
    """The unit that the file gives for a column, and any text that should be one but is not."""
    bracket, said = bracketed(table, column), table.words(column)
    for text in filter(None, (bracket, _titled_unit(table))):
        known = words(text)
        if len(known) == 1 and is_unit_of(known[0], kind) and not holds_a_factor(text):
            return known[0], ""
        is_spoken_of = {*known} & {*KIND_OF_UNIT} or not {*said} & {*KIND_OF_UNIT}
        if is_spoken_of:
            return "", text
        break
    if len(table.labels) <= 1 and len(said) > 3 and not bracket:  # a title, rather than a label
        said = said[-1:] if said[-1] in KIND_OF_UNIT else []
    units = [word for word in said if word in KIND_OF_UNIT]
    if units:
        label = table.labels.get(column, "")
        is_plain = is_unit_of(units[-1], kind) and not {"per", "days"} & {*said}
        return (units[-1], "") if is_plain else ("", label)
    ends_oddly = len(said) > 1 and said[-2] in {*_PHASE_WORDS, *_KIND_WORDS}
    if ends_oddly and said[-1] not in {*_PLAIN_WORDS, *_KIND_WORDS} and len(said) < 3:
        return "", said[-1]
    titled = re.search(
        r"(?i)\b(?:phase|frequency|period)(?: data)? in (\w+)\s*$", table.title, re.M
    )
    return next(
        ((w, "") for w in words(titled[1] if titled else "") if is_unit_of(w, kind)), ("", "")
    )


def _titled_unit(table: LogTable) -> str:
    match = _TITLED_UNIT.search(table.title)
    return (match[1] or match[2]).strip(' ."') if match else ""
