"""Assertions for tests."""

import decimal
import itertools
import json
from typing import Any

from ._matching import Parts, compare_tables

__all__ = ["assert_equal"]

_DIFFERENCES_SHOWN = 10
_LINE_WIDTH = 300


def assert_equal(left: Any, right: Any, key: Parts | None = None, **options: Any) -> None:
    """Raises an `AssertionError`, with the summary and the first differences, unless every row was found equal.

    It takes what `compare_tables` does.
    """
    __tracebackhide__ = True  # pytest then points at the caller.
    differences = compare_tables(left, right, key, **options)
    if not differences:
        return
    lines = [repr(differences)]
    if differences.table is not None:
        for difference in itertools.islice(differences, _DIFFERENCES_SHOWN):
            line = _as_json(difference)
            lines.append(line if len(line) <= _LINE_WIDTH else f"{line[:_LINE_WIDTH]}...")
        if len(differences.table) > _DIFFERENCES_SHOWN:
            lines.append(f"and {len(differences.table) - _DIFFERENCES_SHOWN} more")
    raise AssertionError("\n".join(lines))


def _as_json(value: Any) -> str:
    """`json.dumps` has no way to write a `Decimal` as a number."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_as_json(name)}: {_as_json(member)}" for name, member in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_as_json, value)) + "]"
    return str(value) if isinstance(value, decimal.Decimal) else json.dumps(value, ensure_ascii=False)
