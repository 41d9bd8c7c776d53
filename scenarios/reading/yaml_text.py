"""Reads and writes YAML, within limits that keep a hostile file harmless.

The tree is built from the parser's events rather than by PyYAML's loader. So every key keeps its
line, duplicates are noticed, no tag can run, and `1e-9` and `1:30` mean what the schema says.
"""

import re
from collections.abc import Iterator
from typing import Any

import yaml

from scenarios.reading.layer import DEEPEST, KeyPath, Layer
from sim.errors import InputError

LARGEST_FILE_BYTES = 256 * 1024
MOST_VALUES = 50_000  # counted with aliases expanded
_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_NULLS = ("~", "null", "Null", "NULL")
_HARMLESS_TAGS = re.compile(r"!|tag:yaml\.org,2002:(str|int|float|bool|map|seq)")
_INDENT_TABS = re.compile(r"^\t+", re.MULTILINE)
_CODE_FENCE = re.compile(r"^```\w* *$", re.MULTILINE)  # copied from a page with the example
_ODD_SPACES = str.maketrans("\u00a0\u202f\u2009", "   ")


def parse_yaml(text: str, source: str) -> Layer:
    """The one document in the text."""
    text = _CODE_FENCE.sub("", text.translate(_ODD_SPACES))
    if not re.search(r"^\t* +[^\s#]", text, re.MULTILINE):  # tabs alone leave no doubt
        text = _INDENT_TABS.sub(lambda tabs: "  " * len(tabs[0]), text)
    text = re.sub(r"^[ \t]+(?=#|$)", "", text, flags=re.MULTILINE) if "\t" in text else text
    try:
        return _Builder(source, iter(yaml.parse(text, _LOADER))).layer()
    except yaml.MarkedYAMLError as error:
        mark = error.context_mark if "flow" in (error.context or "") else error.problem_mark
        line = mark.line + 1 if mark else 1
        mend = "Check the indentation and brackets, and put text with ': ' or '#' in quotes."
        if "nesting" in str(error.problem):
            mend = "Flatten it."
        elif "\t" in "".join(text.split("\n")[line - 1 : line]):
            mend = "Indent with spaces, not tabs."
        raise InputError(f"{source}:{line}: not valid YAML: {error.problem}. {mend}") from None
    except (yaml.YAMLError, UnicodeError):
        control = re.search(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", text)
        line = text.count("\n", 0, control.start() if control else 0) + 1
        cause = "this is not plain text. Save the scenario as UTF-8 text."
        raise InputError(f"{source}:{line}: {cause}") from None


def write_yaml(document: dict[str, Any]) -> str:
    """A document as text, in the order given."""
    return yaml.safe_dump(document, sort_keys=False, allow_unicode=True, width=100)


class _Builder:
    def __init__(self, source: str, events: Iterator[Any]) -> None:
        self._layer, self._events = Layer(source, None), events
        self._anchors: dict[str, tuple[Any, int, int]] = {}  # value, size, height
        self._values = self._deepest = 0

    def layer(self) -> Layer:
        for event in self._events:
            if isinstance(event, yaml.DocumentStartEvent):
                tree = self._value(next(self._events), ())
                tree = None if tree == "" else tree
                if tree is not None and self._layer.tree is not None:
                    raise self._error(event, "a second document. Keep one scenario a file.")
                self._layer.tree = self._layer.tree if tree is None else tree
        return self._layer

    def _place(self, event: Any) -> str:
        return f"{self._layer.source}:{event.start_mark.line + 1}"

    def _error(self, event: Any, message: str) -> InputError:
        return InputError(f"{self._place(event)}: {message}")

    def _count(self, event: Any, values: int, depth: int) -> None:
        self._values, self._deepest = self._values + values, max(self._deepest, depth)
        if depth > DEEPEST:
            raise self._error(event, f"nested more than {DEEPEST} deep. Flatten it.")
        if self._values > MOST_VALUES:
            raise self._error(event, f"more than {MOST_VALUES:,} values. Use fewer aliases.")

    def _value(self, event: Any, path: KeyPath) -> Any:
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise self._error(event, f"*{event.anchor} has no anchor before it. Define it.")
            value, size, height = self._anchors[event.anchor or ""]
            self._count(event, size, len(path) + height)
            return value
        if event.tag and not _HARMLESS_TAGS.fullmatch(event.tag):
            raise self._error(event, f"the tag '{event.tag}' is not allowed. Remove it.")
        before, outer, self._deepest = self._values, self._deepest, 0
        self._count(event, 1, len(path))
        if isinstance(event, yaml.MappingStartEvent):
            value = self._mapping(path)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = self._list(path)
        else:
            value = None if not event.style and event.value in _NULLS else event.value
        if event.anchor:
            self._anchors[event.anchor] = value, self._values - before, self._deepest - len(path)
        self._deepest = max(self._deepest, outer)
        return value

    def _list(self, path: KeyPath) -> list[Any]:
        items: list[Any] = []
        while not isinstance(event := next(self._events), yaml.SequenceEndEvent):
            self._layer.places[*path, len(items)] = self._place(event)
            items.append(self._value(event, (*path, len(items))))
        return items

    def _mapping(self, path: KeyPath) -> dict[str, Any]:
        items: dict[str, Any] = {}
        while not isinstance(event := next(self._events), yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                raise self._error(event, "a key must be a word. Check the brackets.")
            key = event.value.strip()
            first = self._layer.places.get((*path, key))
            self._layer.places[*path, key] = self._place(event)
            if key in items:
                raise self._layer.error((*path, key), f"duplicate of {first}. Keep one of them.")
            items[key] = self._value(next(self._events), (*path, key))
            if items[key] == "" and key[:1].isdigit():
                mend = "Inside { }, write a decimal point rather than a comma."
                raise self._layer.error((*path, key), f"a number without a key. {mend}")
        merged = items.pop("<<", [])
        for base in merged if isinstance(merged, list) else [merged]:
            if not isinstance(base, dict):
                raise self._layer.error((*path, "<<"), "needs a mapping to merge. Give an alias.")
            items = base | items
        return items
