"""Trees as JSON values. The encoding follows the fields of the dataclasses, so it knows no kind of node.

It is a flat table with a row for each dataclass value, after the rows of its parts. So what a tree shares stays
shared, and a deep tree needs no recursion.
"""

from __future__ import annotations

import dataclasses
import importlib
from collections.abc import Container, Mapping
from fractions import Fraction
from typing import Any

from derive.syntax.rich_text import RichText


def parts_first(root: object, seen: dict[int, object], ignored: Container[str] = ()) -> list[Any]:
    """The dataclass values under `root` that are not yet in `seen`, each after its parts. `ignored` names fields."""
    ordered = []
    stack = [(root, False)]
    while stack:
        value, is_expanded = stack.pop()
        if is_expanded:
            ordered.append(value)
        elif isinstance(value, tuple | frozenset):
            stack.extend((part, False) for part in value)
        elif isinstance(value, RichText):
            stack.append((value.parts, False))
        elif isinstance(value, Mapping):
            stack.extend((part, False) for part in value.values())
        elif dataclasses.is_dataclass(value) and id(value) not in seen:
            seen[id(value)] = value
            stack.append((value, True))
            names = (field.name for field in dataclasses.fields(value) if field.name not in ignored)
            stack.extend((getattr(value, name), False) for name in names)
    return ordered


def encode(root: object) -> dict[str, Any]:
    records = parts_first(root, {})
    row_of = {id(record): row for row, record in enumerate(records)}

    def encoded(value: object) -> Any:
        match value:
            case None | bool() | int() | float() | str():
                return value
            case Fraction():  # Python refuses very long integers in decimal
                return {"fraction": [hex(value.numerator), hex(value.denominator)]}
            case tuple():
                return [encoded(part) for part in value]
            case frozenset():
                return {"set": [encoded(part) for part in value]}
            case Mapping():
                return {"mapping": [encoded(item) for item in value.items()]}
            case _ if id(value) in row_of:
                return {"row": row_of[id(value)]}
        raise TypeError(f"cannot encode a {type(value).__name__}")

    rows = []
    for record in records:
        fields = {field.name: encoded(getattr(record, field.name)) for field in dataclasses.fields(record)}
        rows.append([type(record).__module__, type(record).__name__, fields])
    return {"rows": rows, "root": encoded(root)}


def decode(table: dict[str, Any]) -> Any:
    """Only for a table that `encode` wrote, as a signed entry of the cache is: the table names the classes to call."""
    records: list[object] = []

    def decoded(value: Any) -> Any:
        match value:
            case list():
                return tuple(decoded(part) for part in value)
            case {"row": row}:
                return records[row]
            case {"fraction": [numerator, denominator]}:
                return Fraction(int(numerator, 16), int(denominator, 16))
            case {"set": parts}:
                return frozenset(decoded(parts))
            case {"mapping": items}:
                return dict(decoded(items))
        return value

    for module, name, fields in table["rows"]:
        record_class = getattr(importlib.import_module(module), name)
        records.append(record_class(**{field: decoded(value) for field, value in fields.items()}))
    return decoded(table["root"])
