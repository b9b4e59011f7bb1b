"""A JSON document: its lists of records, of batches or of rows, and its columns."""

import csv
import io
import json
import re
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from typing import Any

from falllib.readers.formats.decoding import detect_encoding
from falllib.readers.formats.table import Opener, Overrides, Source, Table
from falllib.readers.formats.text import TextTable
from falllib.readers.limits import DOCUMENT_BYTES, Unreadable, check_width

Record = dict[str, Any]
_SENSOR_KEYS = ("sensor", "name", "type")


def is_document(start: bytes) -> bool:
    """One JSON value, and not a value on each line."""
    text = start.decode(detect_encoding(start), "replace").lstrip()
    opens = re.match(r'(\[\s*)*\{\s*"|\[\s*\[', text)
    return bool(opens and not re.search(r"[}\]] *[\r\n]+\s*[{\[]", text))


def tables_of(source: Source) -> dict[str, Opener]:
    """Each is named after its place in the document, or its sensor."""
    with source() as file:
        raw = file.read(DOCUMENT_BYTES + 1)
    if len(raw) > DOCUMENT_BYTES:
        raise Unreadable(
            f"is a JSON file larger than the limit of {DOCUMENT_BYTES >> 20} MiB. Save it as CSV."
        )
    try:
        document = json.loads(raw.decode(detect_encoding(raw[:4096]), "replace"))
        found = list(_lists(document, "", {}))
    except (ValueError, RecursionError) as error:
        raise Unreadable(f"is damaged or incomplete JSON ({error}). Export it again.") from None
    groups = defaultdict(list)
    for place, records, around in found:
        key = next((k for k in _SENSOR_KEYS if isinstance(records[0].get(k), str)), "")
        for record in records:
            groups[str(record.get(key, place))].append((record, around))
    if not groups:
        raise Unreadable("is JSON without a list of samples. Give one record per sample.")
    return {name * (len(groups) > 1): partial(_table, rows) for name, rows in groups.items()}


def _lists(value: Any, place: str, parent: Record) -> Iterator[tuple[str, list[Record], Record]]:
    """Each list of samples, with the entries that stand around it."""
    if isinstance(value, dict):
        around = parent | value
        columns = {k: v for k, v in value.items() if _is_plain_list(v) and len(v) > 9}
        if len(columns) >= 3 and len(set(map(len, columns.values()))) == 1:
            rows = zip(*columns.values(), strict=True)
            yield place, [dict(zip(columns, row, strict=True)) for row in rows], around
        for key, inner in value.items():
            yield from _lists(inner, key, around)
    elif isinstance(value, list) and value and all(map(_is_plain_list, value)):
        names = _column_names(parent, len(value[0]))
        yield place, [dict(zip(names, row, strict=False)) for row in value], parent
    elif isinstance(value, list):
        records = [row for item in value if isinstance(item, dict) for row in _flattened(item)]
        if len(records) > 9:
            yield place, records, parent


def _flattened(record: Record) -> list[Record]:
    """One record for each sample of a batch, which all share the batch's other entries."""
    rows: list[Record] = [{}]
    for key, value in record.items():
        if _is_plain_list(value) and len(value) == 3:
            value = dict(zip("xyz", value, strict=True))
        inner = [{key: value}]
        if not _is_plain(value):
            items = value if isinstance(value, list) else [value]
            parts = (_flattened(i if isinstance(i, dict) else {"": i}) for i in items)
            inner = [{f"{key} {k}".strip(): v for k, v in r.items()} for p in parts for r in p]
        count = max(len(rows), len(inner))
        if inner and {len(rows), len(inner)} <= {1, count}:
            rows = [rows[i % len(rows)] | inner[i % len(inner)] for i in range(count)]
    return rows


def _column_names(parent: Record, width: int) -> list[str]:
    """From a neighbouring list of that many names, perhaps with units; else their positions."""
    for value in parent.values():
        if isinstance(value, list) and len(value) == width:
            if all(isinstance(each, str) for each in value):
                return value
            if all(isinstance(each, dict) and "name" in each for each in value):
                return [f"{e['name']} ({e.get('units', e.get('unit', ''))})" for e in value]
    return list(map(str, range(width)))


def _is_plain(value: Any) -> bool:
    return not isinstance(value, dict | list)


def _is_plain_list(value: Any) -> bool:
    return isinstance(value, list) and all(map(_is_plain, value))


def _table(rows: list[tuple[Record, Record]]) -> Table:
    """Through text, so that numbers and times in strings are read as they are anywhere else."""
    names = list({name: 0 for record, _ in rows for name in record})
    around = rows[0][1]
    check_width(len(names))
    writer = csv.DictWriter(text := io.StringIO(), names)
    if not all(name.isdigit() for name in names):
        writer.writeheader()
    writer.writerows(record for record, _ in rows)
    table = TextTable.of(text.getvalue())
    table.title = "\n".join(f"{key}: {value}" for key, value in around.items() if _is_plain(value))
    interval_ms = around.get("interval_ms")
    if isinstance(interval_ms, int | float) and interval_ms > 0:
        table.kind = "JSON with an interval"
        table.stated = Overrides(rate_hz=1000 / interval_ms)
    return table
