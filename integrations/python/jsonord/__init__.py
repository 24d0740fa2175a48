"""Compare, sort and group JSON in Arrow columns, exactly as a named database does.

    >>> import jsonord
    >>> jsonord.sort(['true', '"a"', '2'], dialect="postgres").to_pylist()
    ['"a"', '2', 'true']

A *column* is anything with the Arrow PyCapsule interface (pyarrow, Polars, pandas, DuckDB), or a
list. A column of strings holds JSON text; `parse` saves reading it again on every call. Other
types convert as the dialect converts SQL values. A null row is absent, which is not JSON `null`.

In a *table*, `$` is the record and a column is `$.name`. A text column there holds plain strings,
unless it has the `arrow.json` type, is listed in `json_columns`, is a sort key by its bare name,
or has a path step into it, as in `$.name.member`.

Data is not copied on the way in, and the GIL is released while jsonord works.
"""

import json
from collections.abc import Mapping, Sequence
from typing import Any, Literal

import pyarrow as pa
import pyarrow.compute as pc

from . import _arrow, _native
from ._errors import ExpressionError, JsonordError

__all__ = [
    "DIALECTS",
    "SORT_KEY_VERSION",
    "DiffReport",
    "ExpressionError",
    "JsonordError",
    "compare",
    "diff",
    "evaluate",
    "filter",
    "parse",
    "predicate",
    "sort",
    "sort_indices",
    "sort_keys",
    "to_text",
]
__version__: str = _native.VERSION

DIALECTS: tuple[str, ...] = tuple(_native.DIALECTS)
"""The names that `dialect=` takes."""

SORT_KEY_VERSION: int = _native.SORT_KEY_VERSION
"""The version of the bytes that `sort_keys` gives. Store it beside keys that you keep."""


def parse(column: Any, *, dialect: str = "mysql8", on_error: Literal["fail", "absent"] = "fail") -> pa.ChunkedArray:
    """Encodes a column as `jsonord.json`, which any dialect can then compare.

    The dialect says which texts are refused and which duplicate key stays. With
    `on_error="absent"`, invalid text gives an absent row and not an exception.
    """
    if on_error not in ("fail", "absent"):
        raise JsonordError(f"on_error is 'fail' or 'absent', not {on_error!r}")
    return _native.parse(_arrow.column(column), dialect, on_error == "absent")


def to_text(column: Any) -> pa.ChunkedArray:
    """Each row as compact JSON text, of the type `arrow.json`."""
    return _native.to_text(_arrow.column(column))


def compare(
    left: Any, op: str, right: Any, *, dialect: str = "mysql8", mode: Literal["lax", "strict"] | None = None
) -> pa.ChunkedArray:
    """Compares row by row with `=`, `!=`, `<`, `<=`, `>`, `>=`, `<=>` or `is distinct from`.

    Either side may be one value: a `str` of JSON text, `None` for absent, or a number, boolean,
    dict or date. The result is null where the dialect's answer is neither true nor false. `mode`
    chooses SQL/JSON's rules in `actian` and `postgres`.
    """
    if mode not in (None, "lax", "strict"):
        raise JsonordError(f"mode is 'lax' or 'strict', not {mode!r}")
    strict = None if mode is None else mode == "strict"
    return _native.compare([_arrow.operand(left), _arrow.operand(right)], op, dialect, strict)


def _as_json(variables: Mapping[str, Any] | None) -> dict[str, str | None]:
    return {name: None if value is None else json.dumps(value) for name, value in (variables or {}).items()}


def evaluate(
    data: Any,
    expr: str,
    *,
    dialect: str = "mysql8",
    variables: Mapping[str, Any] | None = None,
    json_columns: Sequence[str] = (),
    parsed: bool = False,
) -> pa.ChunkedArray:
    """An expression's value on each row of a column or table, as JSON text or, if `parsed`, encoded.

    `variables` binds each `$name` to a Python value; `None` is SQL NULL.
    """
    rows = _arrow.rows(_arrow.load(data), [expr], json_columns)
    return _native.evaluate(rows, expr, dialect, _as_json(variables), parsed)


def predicate(
    data: Any,
    expr: str,
    *,
    dialect: str = "mysql8",
    variables: Mapping[str, Any] | None = None,
    json_columns: Sequence[str] = (),
) -> pa.ChunkedArray:
    """A predicate on each row of a column or table, as booleans: null where it is neither true nor false."""
    return _native.predicate(_arrow.rows(_arrow.load(data), [expr], json_columns), expr, dialect, _as_json(variables))


def filter(
    table: Any,
    expr: str,
    *,
    dialect: str = "mysql8",
    variables: Mapping[str, Any] | None = None,
    json_columns: Sequence[str] = (),
) -> Any:
    """The rows of a table or column for which `expr` is true.

    Polars and pandas data comes back in its own type, and the rest as pyarrow's.
    """
    loaded = _arrow.load(table)
    mask = predicate(loaded, expr, dialect=dialect, variables=variables, json_columns=json_columns)
    return _arrow.take(table, loaded, pc.indices_nonzero(mask.combine_chunks()))


def _keyed(
    loaded: Any, by: str | Sequence[str], descending: bool, json_columns: Sequence[str]
) -> tuple[Any, list[str | tuple[str, bool]]]:
    """The rows with their JSON columns marked, and the keys as the native module takes them."""
    texts = [by] if isinstance(by, str) else list(by)
    names = [text for text in texts if isinstance(loaded, pa.Table) and text in loaded.column_names]
    listed = [json_columns] if isinstance(json_columns, str) else json_columns

    def key(text: str) -> str | tuple[str, bool]:
        if text in names:
            return text, descending
        words = text.split()
        tail = words[-2:] if len(words) > 2 and words[-2].lower() == "nulls" else []
        if not descending or not words or words[-1 - len(tail)].lower() in ("asc", "desc"):
            return text
        return " ".join([text.rsplit(None, len(tail))[0], "desc", *tail])

    return _arrow.rows(loaded, texts, [*listed, *names]), [key(text) for text in texts]


def sort_keys(
    column: Any,
    by: str | Sequence[str] = "$",
    *,
    dialect: str = "mysql8",
    descending: bool = False,
    json_columns: Sequence[str] = (),
) -> pa.ChunkedArray:
    """A byte string for each row of a column or table, whose byte order is the order of `sort`.

    Equal values have equal keys, so any engine can sort, group and join by them.
    """
    return _native.sort_keys(*_keyed(_arrow.load(column), by, descending, json_columns), dialect)


def sort_indices(
    column: Any,
    by: str | Sequence[str] = "$",
    *,
    dialect: str = "mysql8",
    descending: bool = False,
    unique: bool = False,
    limit: int | None = None,
    json_columns: Sequence[str] = (),
) -> pa.Array:
    """The indices of the rows of a column or table, in the order of `sort`."""
    rows, keys = _keyed(_arrow.load(column), by, descending, json_columns)
    return _native.sort_indices(rows, keys, dialect, unique, limit).chunk(0)


def sort(
    table: Any,
    by: str | Sequence[str] = "$",
    *,
    dialect: str = "mysql8",
    descending: bool = False,
    unique: bool = False,
    limit: int | None = None,
    json_columns: Sequence[str] = (),
) -> Any:
    """Sorts a table or column, stably.

    Each key in `by` is a column's name, or an expression that may end in `asc` or `desc` and in
    `nulls first` or `nulls last`. `descending` applies to the keys that do not say. A text column
    that is named bare holds JSON; write `$.name` to sort by its plain strings. `unique` keeps the
    first of equal rows. Polars and pandas data comes back in its own type, and the rest as pyarrow's.
    """
    loaded = _arrow.load(table)
    indices = sort_indices(
        loaded, by, dialect=dialect, descending=descending, unique=unique, limit=limit, json_columns=json_columns
    )
    return _arrow.take(table, loaded, indices)


class DiffReport(dict[str, Any]):
    """What `diff` found, with the members of `jsonord diff --json`. It prints as a table."""

    _table = ""

    def __str__(self) -> str:
        return self._table


def diff(
    data: Any,
    from_dialect: str,
    to_dialect: str,
    *,
    by: str | None = None,
    where: str | None = None,
    json_columns: Sequence[str] = (),
) -> DiffReport:
    """What changes on this column or table between two dialects.

    It compares the order and groups of `by`, and the rows that `where` keeps; with neither, the
    order and groups of `$`. Pass JSON text, so that each dialect reads it its own way.
    """
    rows = _arrow.rows(_arrow.load(data), [by, where], json_columns)
    as_json, as_table = _native.diff(rows, [from_dialect, to_dialect], by, where)
    report = DiffReport(json.loads(as_json))
    report._table = as_table
    return report
