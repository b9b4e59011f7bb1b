"""Serial output that takes several lines for one sample, folded into one line for each."""

import re
from itertools import pairwise
from typing import Self

_NUMBER = r"[-+]?\d+\.?\d*(?:[eE][-+]?\d+)?"
_PAIR = re.compile(rf"([A-Za-z][^:=,;\t|]*?)\s*[:=]\s*({_NUMBER})(?=[^\d.]|$)")
_LISTED = re.compile(
    rf"([A-Za-z][^:=,;\t]*?)[\s:=,;(\[]+({_NUMBER}(?:[\s,;]+{_NUMBER}){{2,3}})(\D.*)?"
)
_UNIT = re.compile(r"\d\s*(m/s\S*|m?g|rad/s|deg/s|dps|°/s)\s*$")


class Folder:
    """A line's leading label is part of the name of each value on it."""

    def __init__(self, names: list[str]) -> None:
        self.names = names
        self._sample: dict[str, str] = {}

    @classmethod
    def for_lines(cls, lines: list[str]) -> Self | None:
        """If lines of different kinds take turns."""
        kinds = [tuple(values) for line in lines[:600] if (values := _values(line))]
        changes = sum(a != b for a, b in pairwise(kinds))
        if len(kinds) < max(6, sum(map(bool, lines[:600])) / 3) or changes < len(kinds) / 4:
            return None
        usual = [kind for kind in dict.fromkeys(kinds) if kinds.count(kind) > len(kinds) / 30]
        names = list(dict.fromkeys(name for kind in usual for name in kind))
        return cls(names) if len(usual) > 1 and len(names) >= 3 else None

    def start(self, lines: list[str]) -> bytes:
        """The first lines, folded, below a header."""
        self._sample = {}
        return ("\t".join(self.names) + "\n").encode() + self.fold(lines)

    def fold(self, lines: list[str]) -> bytes:
        """A sample ends when it is whole, or when one of its names comes again."""
        rows = []
        for line in lines:
            values = {name: text for name, text in _values(line).items() if name in self.names}
            if self._sample.keys() & values.keys() - {"time"}:
                rows.append(self._row())
            self._sample = values | self._sample
            if len(self._sample) == len(self.names):
                rows.append(self._row())
        return "".join(rows).encode()

    def _row(self) -> str:
        sample = self._sample
        self._sample = {}
        return "\t".join(sample.get(name, "") for name in self.names) + "\n"


def _values(line: str) -> dict[str, str]:
    stamp, _, text = line.strip()[:300].rpartition(" -> ")  # as the Arduino IDE stamps its lines
    unit = f" ({match[1]})" if (match := _UNIT.search(text)) else ""
    listed = _LISTED.fullmatch(text)
    if listed:
        numbers = re.findall(_NUMBER, listed[2])
        pairs = [
            (f"{listed[1]} {n}", v)
            for n, v in zip(["time", *"xyz"][-len(numbers) :], numbers, strict=True)
        ]
    elif pairs := _PAIR.findall(text):
        opening = text[: text.index(pairs[0][0])] + pairs[0][0]
        label = " ".join(re.split(r"[\s:]+", opening.strip())[:-1])
        pairs = [(f"{label} {name.split()[-1]}".strip(), value) for name, value in pairs]
    return ({"time": stamp} if stamp and pairs else {}) | {n + unit: v for n, v in pairs}
