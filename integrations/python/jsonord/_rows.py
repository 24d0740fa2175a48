"""The kinds of data that a caller may pass: how each reaches the native module, and how rows of it come back."""

import datetime
import decimal
import json
import os
import re
import sys
import tempfile
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import pyarrow as pa

from . import _arrow, _native
from ._errors import JsonordError
from ._job import READING, Job
from ._values import Items, Values, is_instance, types_in

T = TypeVar("T")
# An expression, the name of a column in a tuple, or a dialect of its own with an expression.
Key = str | tuple[str] | tuple[str, str]
# An object column that has only one of these is an ordinary column, with that type in SQL.
_ORDINARY = {str, bool, int, float, bytes, decimal.Decimal, datetime.date, datetime.time, datetime.datetime}


class Rows(ABC):
    def column_names(self, job: Job) -> list[str]:
        return []

    def with_index(self) -> "Rows":
        """With the named levels of a pandas index as columns."""
        return self

    @abstractmethod
    def prepared(self, job: Job, exprs: Sequence[Key], is_whole: bool = False) -> tuple[Any, Job]:
        """The rows and the job for the native module. Unless `is_whole`, it has only what `exprs` read."""

    @abstractmethod
    def take(self, indices: pa.Array) -> Any:
        """The rows at `indices`, in the form in which they came."""


def _steps_into(exprs: Sequence[Key], name: str) -> bool:
    spellings = f"{re.escape(name)}|{re.escape(json.dumps(name, ensure_ascii=False))}"
    step = rf"\$\.(?:{spellings})\s*(?:\[|\*\*|->|\.(?!\w+\())"
    return any(re.search(step, expr if isinstance(expr, str) else expr[-1]) for expr in exprs)


def _holds_json(name: str, job: Job, exprs: Sequence[Key], reach: _native.Reach) -> bool:
    """Of a text column."""
    is_used_as_json = reach.uses_as_json(name) if job.sql else _steps_into(exprs, name)
    return is_used_as_json or name in job.json_columns or (name,) in exprs


class Listed(Rows):
    def __init__(self, items: Sequence[Any]) -> None:
        self.items = items
        types = types_in(items)
        self.is_text = not isinstance(items, Values) and all(issubclass(kind, str) for kind in types)
        self.is_arrow = bool(types) and all(issubclass(kind, pa.Scalar) for kind in types)

    def prepared(self, job: Job, exprs: Sequence[Key], is_whole: bool = False) -> tuple[Any, Job]:
        if self.is_text or self.is_arrow:
            return _arrow.chunked(pa.array(self.items, pa.large_string() if self.is_text else None)), job
        return _native.Reach(job, exprs, None, is_whole).encode(list(self.items), None, job.json_columns), job

    def take(self, indices: pa.Array) -> Any:
        taken = (None if index is None else self.items[index] for index in indices.to_pylist())
        return Items(taken) if self.is_text else Values(taken)


class Column(Rows):
    def __init__(self, chunks: pa.ChunkedArray) -> None:
        self.chunks = chunks

    def prepared(self, job: Job, exprs: Sequence[Key], is_whole: bool = False) -> tuple[Any, Job]:
        return self.chunks, job

    def take(self, indices: pa.Array) -> Any:
        return _arrow.take(self.chunks, indices)


def _of_series(series: Any) -> pa.ChunkedArray | list[Any]:
    """A column of pandas or Polars in Arrow's form, or as Python values where that would alter or refuse them."""
    is_pandas = is_instance(series, "pandas", "Series")
    holds_objects = series.dtype == (object if is_pandas else sys.modules["polars"].Object)
    if not holds_objects:
        try:
            return _arrow.chunked(pa.array(series, from_pandas=True) if is_pandas else series)
        except (pa.ArrowException, TypeError):
            pass
    items = series.to_list()
    if is_pandas:
        items = [None if is_missing else item for item, is_missing in zip(items, series.isna().to_list(), strict=True)]
    types = {str if issubclass(kind, str) else kind for kind in types_in(items)}
    if len(types) <= 1 and types <= _ORDINARY:
        try:
            return _arrow.chunked(pa.array(items))
        except (pa.ArrowException, OverflowError):
            pass
    return list(items)


def _take_natively(data: Any, indices: pa.Array) -> Any:
    if hasattr(type(data), "iloc"):
        return data.iloc[indices.to_numpy()]
    return data[sys.modules["polars"].Series(indices)]


class Series(Rows):
    """Of pandas or Polars."""

    def __init__(self, series: Any) -> None:
        self.series = series

    def prepared(self, job: Job, exprs: Sequence[Key], is_whole: bool = False) -> tuple[Any, Job]:
        values = _of_series(self.series)
        return (Listed(Values(values)) if isinstance(values, list) else Column(values)).prepared(job, exprs, is_whole)

    def take(self, indices: pa.Array) -> Any:
        return _take_natively(self.series, indices)


class Records(Rows):
    """A table of any library. A column that is not read is not looked at, and nulls stand in for it."""

    def __init__(self, data: Any, names: list[str]) -> None:
        self.data = data
        self.names = names

    @abstractmethod
    def column(self, index: int) -> pa.ChunkedArray | list[Any]: ...

    def field(self, index: int, column: pa.ChunkedArray) -> pa.Field:
        return pa.field(self.names[index], column.type)

    def column_names(self, job: Job) -> list[str]:
        return self.names

    def prepared(self, job: Job, exprs: Sequence[Key], is_whole: bool = False) -> tuple[Any, Job]:
        for name in job.json_columns:
            if name not in self.names:
                raise JsonordError(f"there is no column {name!r}; the columns are {', '.join(self.names)}")
        reach = _native.Reach(job, exprs, self.names, is_whole)
        unread = pa.nulls(len(self.data))
        fields, columns = [], []
        for index, name in enumerate(self.names):
            column = self._converted(index, reach) if reach.reads(name) else None
            field = pa.field(name, pa.null()) if column is None else self.field(index, column)
            is_json_text = _arrow.is_text(field.type) and _holds_json(name, job, exprs, reach)
            fields.append(_arrow.as_json_text(field) if is_json_text else field)
            columns.append(unread if column is None else column)
        return pa.Table.from_arrays(columns, schema=pa.schema(fields)), job

    def _converted(self, index: int, reach: _native.Reach) -> pa.ChunkedArray:
        column = self.column(index)
        try:
            return reach.encode(column, self.names[index], []) if isinstance(column, list) else column
        except JsonordError as error:
            raise JsonordError(f"column {self.names[index]!r}, {error}", error.row) from None


def _has_json_rows(table: pa.Table) -> bool:
    return table.num_columns == 1 and b"jsonord.row" in (table.field(0).metadata or {})


class Table(Records):
    def __init__(self, table: pa.Table) -> None:
        super().__init__(table, table.column_names)

    def column(self, index: int) -> pa.ChunkedArray:
        return self.data.column(index)

    def field(self, index: int, column: pa.ChunkedArray) -> pa.Field:
        return self.data.field(index)

    def as_written(self) -> Rows:
        """The JSON rows, if it is the one-column table in which jsonord wrote them."""
        return Column(self.data.column(0)) if _has_json_rows(self.data) else self

    def take(self, indices: pa.Array) -> Any:
        columns = [_arrow.take(values, indices) for values in self.data.columns]
        return pa.Table.from_arrays(columns, schema=self.data.schema)


class Frame(Records):
    """Of pandas or Polars."""

    def __init__(self, frame: Any) -> None:
        super().__init__(frame, [str(name) for name in frame.columns])
        self.is_pandas = is_instance(frame, "pandas", "DataFrame")

    def with_index(self) -> Rows:
        levels = self.data.index.names if self.is_pandas else []
        named = [(level, name) for level, name in enumerate(levels) if name is not None]
        # `set_index(drop=False)` leaves a column that says the same.
        own = [level for level, name in named if not self._repeats_column(level, name)]
        return Frame(self.data.reset_index(level=own, allow_duplicates=True)) if own else self

    def _repeats_column(self, level: int, name: Any) -> bool:
        labels = self.data.index.get_level_values(level)
        return self.names.count(str(name)) == 1 and labels.equals(sys.modules["pandas"].Index(self.data[name]))

    def column(self, index: int) -> pa.ChunkedArray | list[Any]:
        return _of_series(self.data.iloc[:, index] if self.is_pandas else self.data.to_series(index))

    def take(self, indices: pa.Array) -> Any:
        return _take_natively(self.data, indices)


class Files(Rows):
    def __init__(self, paths: Sequence[str | os.PathLike[str]]) -> None:
        # `-` would be standard input.
        self.paths = [os.path.join(os.curdir, path) if os.fspath(path) == "-" else os.fspath(path) for path in paths]
        for path in self.paths:
            os.stat(path)

    def column_names(self, job: Job) -> list[str]:
        return [name for name, _ in _native.columns_of(self.paths, job)]

    def prepared(self, job: Job, exprs: Sequence[Key], is_whole: bool = False) -> tuple[Any, Job]:
        columns = _native.columns_of(self.paths, job)
        reach = _native.Reach(job, exprs, [name for name, _ in columns], is_whole)
        found = [name for name, is_text in columns if is_text and _holds_json(name, job, exprs, reach)]
        return self.paths, job.with_options(json_columns=list(dict.fromkeys([*job.json_columns, *found])))

    def take(self, indices: pa.Array) -> Any:
        raise TypeError("rows of a file are not taken by their indices")

    def read(self, job: Job) -> Rows:
        paths, job = self.prepared(job, [])
        read, _ = written(job, lambda job: _native.write_all(paths, job))
        return Table(read) if isinstance(read, pa.Table) else Column(read)


def written(job: Job, write: Callable[[Job], T]) -> tuple[Any, T]:
    """Runs a stage that writes a file. Without an output, its table comes back, or its column if rows are JSON."""
    if job.writes:
        return None, write(job)
    with tempfile.TemporaryDirectory(dir=job.options.get("temp_dir")) as folder:
        path = os.path.join(folder, "rows.arrows")
        result = write(job.with_options(output=path))
        with pa.OSFile(path) as file:
            table = pa.ipc.open_stream(file).read_all()
    return table.column(0) if _has_json_rows(table) else table, result


def _classified(data: Any) -> Rows:
    if isinstance(data, (str, os.PathLike)):
        return Files([data])
    if isinstance(data, (list, tuple)):
        are_paths = len(data) > 0 and all(isinstance(item, os.PathLike) for item in data)
        return Files(data) if are_paths else Listed(data)
    for library in ("pandas", "polars"):
        if is_instance(data, library, "DataFrame"):
            return Frame(data)
        if is_instance(data, library, "Series"):
            return Series(data)
    if not _arrow.has_capsule(data):
        expected = "expected Arrow data, such as a pyarrow, Polars or pandas column, or a list or a path"
        raise TypeError(f"{expected}, found {type(data).__name__}")
    if isinstance(data, pa.Table):
        return Table(data)
    # A stream is read only once.
    chunks = _arrow.chunked(data)
    if isinstance(data, (pa.Array, pa.ChunkedArray)) or not pa.types.is_struct(chunks.type) or chunks.null_count:
        return Column(chunks)
    batches = map(pa.RecordBatch.from_struct_array, chunks.chunks)
    return Table(pa.Table.from_batches(batches, pa.schema(list(chunks.type))))


def load(job: Job, *data: Any) -> list[Rows]:
    loaded = [_classified(each) for each in data]
    for name in READING:
        if name in job.options and not any(isinstance(rows, Files) for rows in loaded):
            raise JsonordError(f"{name}= says how to read a file, and the data is in memory")
    # A file has no index.
    return [rows.with_index() if job.writes else rows for rows in loaded]


def one_column(data: Any, job: Job) -> pa.ChunkedArray:
    """A table that has only one column, such as a DuckDB query, stands for it."""
    (rows,) = load(job, data)
    whole, _ = (rows.read(job) if isinstance(rows, Files) else rows).prepared(job, [], is_whole=True)
    if not isinstance(whole, pa.Table):
        return whole
    if whole.num_columns != 1:
        raise JsonordError(f"expected one column, found a table of {whole.num_columns}")
    return whole.column(0)
