"""Matching the rows of two inputs."""

import dataclasses
import decimal
import json
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, Literal

import pyarrow as pa

from . import _arrow, _native
from ._errors import JsonordError, summary_with_keywords
from ._job import Job, listed, paired
from ._rows import Column, Files, Frame, Listed, Records, Rows, Table, load, written
from ._values import Values

Side = tuple[Any, Job, list[str]]
Parts = str | Sequence[str]
Tolerance = float | Mapping[str, float]
_OF_RIGHT = {
    "right_format": "input_format",
    "right_rows": "rows",
    "right_schema": "schema",
    "right_type": "types",
    "right_table": "table_name",
}


def _number(text: str) -> float | decimal.Decimal:
    exact = decimal.Decimal(text)
    return float(text) if decimal.Decimal(repr(float(text))) == exact else exact


@dataclasses.dataclass(frozen=True, repr=False)
class Differences:
    """What `compare_tables` found. It is true if there is any difference, and prints as a summary.

    Iterating gives each difference as a dict, as `jsonord compare` prints it. A number that a float
    would round is a `Decimal`.

    Attributes:
        table: A row for each difference, with its values as JSON text; `None` if they went to `output`.
        counts: The rows that are `equal`, `changed`, `left_only` or `right_only` or have an `absent_key`,
            and the keys that are a `repeated_key`. If any rows were let through by `on_error`, they are `bad`.
    """

    table: pa.Table | None
    counts: dict[str, int]
    _summary: str

    def __bool__(self) -> bool:
        return any(count for status, count in self.counts.items() if status != "equal")

    def __repr__(self) -> str:
        return self._summary.rstrip()

    def __iter__(self) -> Iterator[dict[str, Any]]:
        if self.table is None:
            raise TypeError("the differences went to the output file")
        for batch in self.table.to_batches():
            for row in batch.to_pylist():
                yield {
                    name: json.loads(value, parse_float=_number) if name in ("key", "left", "right") else value
                    for name, value in row.items()
                    if value is not None
                }


def _jobs(options: dict[str, Any], job_of: Callable[[dict[str, Any]], Job]) -> list[Job]:
    """One for each side. A keyword that starts with `right_` is for the second alone."""
    if "right_types" in options:
        options["right_type"] = options.pop("right_types")
    own = {name: options.pop(keyword, None) for keyword, name in _OF_RIGHT.items()}
    own = {name: value for name, value in own.items() if value is not None}
    job = job_of(options)
    if own.get("rows") == "none":
        own["rows"] = None
    if "types" in own:
        own["types"] = paired(job.options.get("types", ())) + paired(own["types"])
    return [job, job.with_options(**own)]


def _sides(
    both: Sequence[Rows], jobs: list[Job], key: Parts | None, right_key: Parts | None, is_whole: bool
) -> list[Side]:
    if key is None and right_key is not None:
        raise TypeError("right_key= needs a key=")
    parts = [] if key is None else listed(key)
    right_parts = parts if right_key is None else listed(right_key)
    if len(parts) != len(right_parts):
        raise JsonordError("right_key= needs as many parts as key=")
    names = [[] if job.sql or not parts else rows.column_names(job) for rows, job in zip(both, jobs, strict=True)]
    if right_key is None:
        # The right side may have the column under another name.
        names = [names[0] + names[1]] * 2
    return [_side(*side, is_whole) for side in zip(both, jobs, [parts, right_parts], names, strict=True)]


def _side(rows: Rows, job: Job, parts: list[str], names: list[str], is_whole: bool) -> Side:
    key = [f"$.{json.dumps(part, ensure_ascii=False)}" if part in names else part for part in parts]
    prepared, job = rows.prepared(job, key, is_whole)
    return prepared, job, key


def _tolerances(flag: str, tolerance: Tolerance | None) -> list[str]:
    if tolerance is None:
        return []
    return [f"{flag}={each}" for each in (paired(tolerance) if isinstance(tolerance, Mapping) else [tolerance])]


def _with_output(sides: list[Side], job: Job) -> list[Side]:
    (rows, _, key), right = sides
    return [(rows, job, key), right]


def compare_tables(
    left: Any,
    right: Any,
    key: Parts | None = None,
    *,
    right_key: Parts | None = None,
    ignore: Sequence[str] = (),
    only: Sequence[str] = (),
    rename: Mapping[str, str] | None = None,
    ignore_name_case: bool = False,
    tolerance: Tolerance | None = None,
    relative_tolerance: Tolerance | None = None,
    unordered: Sequence[str] = (),
    null_is_missing: bool = False,
    allow_repeated_keys: bool = False,
    dialect: str = "postgres",
    sql: bool = False,
    collation: str | None = None,
    variables: Mapping[str, Any] | None = None,
    json_columns: Sequence[str] = (),
    right_format: str | None = None,
    right_rows: str | None = None,
    **options: Any,
) -> Differences:
    """The differences between two inputs of any kinds, whatever the order of their rows and keys.

    Ordinary columns compare by value, and JSON by the dialect. A pandas index that has a name counts as a column.

    `key` is an expression or a column's name, or a list of them. Without one, it is the primary key of a dump or
    a schema, or else the inputs are multisets of whole rows.

    `ignore`, `only` and `unordered` are paths. `rename` maps a left name to the right one. A tolerance is a number,
    or a dict of them by path. `right_schema`, `right_types` and `right_table` are for the second input.
    """
    options |= {"right_format": right_format, "right_rows": right_rows}
    jobs = _jobs(options, lambda own: Job.of(dialect, sql, collation, variables, json_columns, own, may_write=True))
    switches = {
        "--ignore-name-case": ignore_name_case,
        "--null-is-missing": null_is_missing,
        "--allow-repeated-keys": allow_repeated_keys,
    }
    leniency = [
        *(f"--only={path}" for path in listed(only)),
        *(f"--unordered={path}" for path in listed(unordered)),
        *(f"--rename={pair}" for pair in paired(rename or {})),
        *_tolerances("--tolerance", tolerance),
        *_tolerances("--relative-tolerance", relative_tolerance),
        *(flag for flag, is_set in switches.items() if is_set),
    ]
    both = [rows.with_index() for rows in load(jobs[0], left, right)]
    if right_key is None and not all(isinstance(rows, Records) for rows in both):
        both = [rows.as_written() if isinstance(rows, Table) else rows for rows in both]
    sides = _sides(both, jobs, key, right_key, is_whole=True)
    table, (counts, summary) = written(
        sides[0][1], lambda job: _native.write_differences(_with_output(sides, job), listed(ignore), leniency)
    )
    return Differences(table, counts, summary_with_keywords(summary))


def join(
    left: Any,
    right: Any,
    key: Parts,
    *,
    right_key: Parts | None = None,
    how: Literal["inner", "left", "semi", "anti"] = "inner",
    dialect: str = "postgres",
    sql: bool = False,
    collation: str | None = None,
    variables: Mapping[str, Any] | None = None,
    json_columns: Sequence[str] = (),
    right_format: str | None = None,
    right_rows: str | None = None,
    **options: Any,
) -> Any:
    """Joins two inputs on a key like that of `compare_tables`, in key order. An absent key matches nothing.

    A semi or anti join gives left rows, as `filter` does. In the others, a row has a `left` and a `right`:
    two lists give a list of dicts, two frames of pandas or of Polars a frame, and the rest a pyarrow table.
    """
    options |= {"right_format": right_format, "right_rows": right_rows}
    jobs = _jobs(options, lambda own: Job.of(dialect, sql, collation, variables, json_columns, own, may_write=True))
    job = jobs[0]
    both = load(job, left, right)
    has_pairs = how in ("inner", "left")
    if job.writes or (isinstance(both[0], Files) and (isinstance(both[1], Files) or not has_pairs)):
        sides = _sides(both, jobs, key, right_key, is_whole=True)
        return written(sides[0][1], lambda job: _native.write_joined(_with_output(sides, job), how))[0]
    if has_pairs:
        both = [rows.read(job) if isinstance(rows, Files) else rows for rows, job in zip(both, jobs, strict=True)]
    sides = _sides(both, jobs, key, right_key, is_whole=False)
    indices = [rows.chunk(0) for rows in _native.joined_rows(sides, how)]
    return _pairs(both, indices, Job(dialect)) if has_pairs else both[0].take(indices[0])


def _pairs(both: Sequence[Rows], indices: list[pa.Array], job: Job) -> Any:
    left, right = both
    if isinstance(left, Listed) and isinstance(right, Listed):
        pairs = zip(left.take(indices[0]), right.take(indices[1]), strict=True)
        return Values({"left": ours, "right": theirs} for ours, theirs in pairs)
    if isinstance(left, Frame) and isinstance(right, Frame) and left.is_pandas == right.is_pandas:
        return (_pandas_pairs if left.is_pandas else _polars_pairs)([left.data, right.data], indices)
    columns = [_arrow.take(_as_column(rows, job), taken) for rows, taken in zip(both, indices, strict=True)]
    return pa.table(columns, names=["left", "right"])


def _pandas_pairs(frames: list[Any], indices: list[pa.Array]) -> Any:
    taken = []
    for frame, rows in zip(frames, indices, strict=True):
        # An integer column would become one of floats where a row is missing, and be rounded.
        integers = {name: object for name, dtype in frame.dtypes.items() if dtype.kind in "iu" and rows.null_count}
        labels = rows.cast(pa.int64()).fill_null(-1).to_numpy()
        taken.append(frame.astype(integers).reset_index(drop=True).reindex(labels).reset_index(drop=True))
    return sys.modules["pandas"].concat(taken, axis=1, keys=["left", "right"])


def _polars_pairs(frames: list[Any], indices: list[pa.Array]) -> Any:
    polars = sys.modules["polars"]
    sides = zip(("left", "right"), frames, indices, strict=True)
    return polars.DataFrame([frame.to_struct(name).gather(polars.Series(rows)) for name, frame, rows in sides])


def _as_column(rows: Rows, job: Job) -> pa.ChunkedArray:
    """Records as structs, and Python's values as JSON text."""
    whole, _ = rows.prepared(job, [], is_whole=True)
    if isinstance(rows, (Table, Column)):
        return _arrow.as_records(whole) if isinstance(rows, Table) else whole
    if not isinstance(whole, pa.Table):
        return _readable(whole)
    return _arrow.as_records(pa.table([_readable(column) for column in whole.columns], names=whole.column_names))


def _readable(column: pa.ChunkedArray) -> pa.ChunkedArray:
    is_encoded = getattr(column.type, "extension_name", None) == "jsonord.json"
    return _native.to_text(column) if is_encoded else column
