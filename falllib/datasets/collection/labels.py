"""Whether a label means a fall, and who a file's path names."""

import re
import unicodedata
from collections.abc import Sequence
from enum import IntEnum
from fnmatch import fnmatchcase
from typing import Any

from falllib._plumbing.errors import FalllibError


class Meaning(IntEnum):
    SILENT = 0  # as "walk": no fall, unless another label of the same recording says so
    UNCLEAR = 1
    NO_FALL = 2
    FALL = 3


_FALL = r"(fall(s|ing|en)?|fell|caidas?|quedas?|chutes?|sturze?|cadut[ae]|jatuh|跌倒|摔倒|転倒)"
_NOT = r"(no|non|not|not a|near|nearly|almost|without|pre|post|before|after|sin|sem|kein|非|未)"
_HALF = r"(n|fake|false|pseudo|free|anti|mock|maybe|possible|partial|semi|half)"
_WAY = r"(forwards?|backwards?|back|front|side|sideways?|lateral|left|right|hard|soft)"
_NEGATED = re.compile(rf"\b{_NOT} ?{_FALL}\b|\b{_FALL} ?(free|like)\b")
_DOUBTED = re.compile(rf"\b{_HALF} {_FALL}\b|\b{_FALL} (asleep|risk|recovery|prevention)\b")
_SAYS_FALL = re.compile(rf"\b{_WAY}?{_FALL}{_WAY}?\b")
_MAY_BE_FALL = re.compile(r"fall|\b((trip|slip)(s|ped|ping)?|faint\w*|collaps\w*|syncope)\b")
_ORDINARY = re.compile(r"\badls?\b")
_TOPIC = re.compile(r"\bfalls? ?(detect\w*|data ?(set|base)?s?|study|project|experiments?|lib)\b")
_PERSON = re.compile(
    r"(?<![^\W\d_])(p|s|sa|se|sub|subj|subject|participant|person|user|volunteer|patient)"
    r"[-_ ]?\d+",
    re.I,
)
_NUMBERING = re.compile(r"((?<![^\W\d_])(trial|take|rep|run|r|t)[-_ ]?)?\d+", re.I)
_FLAGS = {"true": "1", "yes": "1", "false": "0", "no": "0"}


def words(text: str) -> str:
    """In small letters without accents, and with a space wherever a new word or number starts."""
    letters = "".join(c for c in unicodedata.normalize("NFD", text) if not unicodedata.combining(c))
    apart = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", letters)
    return " ".join(re.findall(r"[^\W\d_]+|\d+", apart)).casefold()


def meaning(label: str) -> Meaning:
    text = words(label)
    rest = _NEGATED.sub(" ", text)
    says_no = rest != text or bool(_ORDINARY.search(text))
    if _DOUBTED.search(rest):
        return Meaning.UNCLEAR
    if _SAYS_FALL.search(rest):
        return Meaning.UNCLEAR if says_no else Meaning.FALL
    if says_no:
        return Meaning.NO_FALL
    return Meaning.UNCLEAR if _MAY_BE_FALL.search(rest) else Meaning.SILENT


def without_topic(label: str) -> str:
    """A name such as "fall detection" says what the study is about, and not what happened."""
    return _TOPIC.sub(" ", words(label))


def has_topic(label: str) -> bool:
    return bool(_TOPIC.search(words(label)))


def joint_meaning(labels: Sequence[str]) -> Meaning:
    """Of all the folders and the name in a path."""
    found = set(map(meaning, labels))
    if {Meaning.FALL, Meaning.NO_FALL} <= found:
        return Meaning.UNCLEAR
    return max(found, default=Meaning.SILENT)


def cell_meaning(cell: str, column_name: str, fall: Sequence[str] | None) -> Meaning:
    """``fall`` lists the values that the user says mean a fall."""
    value = _as_value(cell)
    if fall is not None:
        is_listed = any(fnmatchcase(value, _as_value(each)) or each == cell for each in fall)
        return Meaning.FALL if is_listed else Meaning.NO_FALL
    if meaning(column_name) is Meaning.FALL and re.fullmatch(r"-?\d+", value):
        return {"1": Meaning.FALL, "0": Meaning.NO_FALL}.get(value, Meaning.UNCLEAR)
    return meaning(without_topic(cell))


def is_in_path(value: str, parts: Sequence[str]) -> bool:
    """Whether a value that the user gave names one of a path's folders, or words in it."""
    wanted = words(value)
    if wanted.isdigit() and "*" not in value:  # in a name, a number is usually a count
        return value in parts[:-1]
    if "*" in value:
        return any(fnmatchcase(part.casefold(), value.casefold()) for part in parts)
    in_words = re.compile(rf"(\b{_NOT} )?\b{re.escape(wanted)}\b")
    found = (match[0] for part in parts for match in in_words.finditer(words(part)))
    return bool(wanted) and wanted in found


def fall_values(fall: Any) -> tuple[str, ...] | None:
    """From what the user gave: one value, or several. "none" says that there are no falls."""
    if fall is None:
        return None
    is_one = isinstance(fall, str) or not hasattr(fall, "__iter__")
    values = tuple(str(each).strip() for each in ([fall] if is_one else fall))
    return () if values == ("none",) else values


def class_name(parts: Sequence[str]) -> str:
    """A path without its people and numbers."""
    bare = (_NUMBERING.sub("", _PERSON.sub("", part)) for part in parts)
    tidy = (re.sub(r"[-_ .()]+", " ", part).strip() for part in bare)
    return "/".join(filter(None, tidy))


def person_in(path: str, pattern: str | None) -> str | None:
    """By a pattern such as ``*/{subject}_*``, or else by a name such as p1, S02 or subject_3."""
    if pattern is None:
        found = _PERSON.search(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", path))
        return found[0] if found else None
    expression = re.escape(pattern).replace(r"\*", ".*")
    found = re.fullmatch(expression.replace(r"\{subject\}", "([^/]+?)", 1), path)
    if not found:
        raise FalllibError(f"{path} does not fit --subject {pattern!r}. Correct that pattern.")
    return found[1]


def _as_value(cell: str) -> str:
    text = re.sub(r"(?<=\d)\.0+$", "", cell.strip().casefold())
    return _FLAGS.get(text, text)
