"""Getting the caller's data to the native module and back, without copying it."""

import contextlib
import json
import re
import sys
from collections.abc import Iterable, Sequence
from typing import Any

import pyarrow as pa

from ._errors import JsonordError


class _JsonType(pa.ExtensionType):  # type: ignore[misc]
    """Keeps a parsed column's type name and format version while pyarrow holds it."""

    def __init__(self, storage: pa.DataType, metadata: bytes) -> None:
        self._metadata = metadata
        super().__init__(storage, "jsonord.json")

    def __arrow_ext_serialize__(self) -> bytes:
        return self._metadata

    @classmethod
    def __arrow_ext_deserialize__(cls, storage: pa.DataType, metadata: bytes) -> "_JsonType":
        return cls(storage, metadata)


with contextlib.suppress(pa.ArrowKeyError):
    pa.register_extension_type(_JsonType(pa.null(), b""))


def _is_instance(value: object, module: str, name: str) -> bool:
    """Never imports the module: a value of its type means that it is loaded."""
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def _has_capsule(value: object) -> bool:
    return hasattr(value, "__arrow_c_array__") or hasattr(value, "__arrow_c_stream__")


def load(data: Any) -> Any:
    """A pyarrow Table for a table, and else a ChunkedArray. A stream is read only once."""
    if _is_instance(data, "pandas", "DataFrame"):
        return pa.Table.from_pandas(data, preserve_index=False)
    if isinstance(data, (list, tuple)):
        data = pa.array(data)
    if not _has_capsule(data):
        raise TypeError(f"expected Arrow data, such as a pyarrow, Polars or pandas column, found {type(data).__name__}")
    if isinstance(data, (pa.Table, pa.ChunkedArray)):
        return data
    is_column = isinstance(data, pa.Array) or any(_is_instance(data, name, "Series") for name in ("polars", "pandas"))
    chunks = pa.chunked_array([pa.array(data)] if hasattr(data, "__arrow_c_array__") else data)
    if is_column or not pa.types.is_struct(chunks.type) or chunks.null_count:
        return chunks
    return pa.Table.from_batches(map(pa.RecordBatch.from_struct_array, chunks.chunks), pa.schema(list(chunks.type)))


def column(data: Any) -> pa.ChunkedArray:
    """One column. A table that has only one, such as a DuckDB query, stands for it."""
    loaded = load(data)
    if not isinstance(loaded, pa.Table):
        return loaded
    if loaded.num_columns != 1:
        raise JsonordError(f"expected one column, found a table of {loaded.num_columns}")
    return loaded.column(0)


def operand(value: Any) -> tuple[pa.ChunkedArray, bool]:
    """A side of a comparison, and whether it is one value."""
    if isinstance(value, (list, tuple)) or _has_capsule(value):
        return column(value), False
    if isinstance(value, dict) or (isinstance(value, int) and not isinstance(value, bool)):
        value = json.dumps(value)
    return pa.chunked_array([pa.array([value])]), True


def _is_text(data_type: pa.DataType) -> bool:
    stored = data_type.value_type if pa.types.is_dictionary(data_type) else data_type
    return stored in (pa.string(), pa.large_string(), pa.string_view())


def _steps_into(expr: str, name: str) -> bool:
    spellings = f"{re.escape(name)}|{re.escape(json.dumps(name, ensure_ascii=False))}"
    return re.search(rf"\$\.(?:{spellings})\s*(?:\[|\*\*|->|\.(?!\w+\())", expr) is not None


def rows(loaded: Any, exprs: Iterable[str | None], json_columns: Sequence[str]) -> Any:
    """Marks a table's text columns as JSON if they are named, or if a path steps into them."""
    if not isinstance(loaded, pa.Table):
        return loaded
    named = [json_columns] if isinstance(json_columns, str) else json_columns
    for name in named:
        if name not in loaded.column_names:
            raise JsonordError(f"there is no column {name!r}; the columns are {', '.join(loaded.column_names)}")
    text = " ".join(expr for expr in exprs if expr)
    marks = {"ARROW:extension:name": "arrow.json", "ARROW:extension:metadata": ""}
    fields = [
        field.with_metadata(marks)
        if _is_text(field.type) and (field.name in named or _steps_into(text, field.name))
        else field
        for field in loaded.schema
    ]
    return pa.Table.from_arrays(loaded.columns, schema=pa.schema(fields))


def take(data: Any, loaded: Any, indices: pa.ChunkedArray) -> Any:
    """The rows at `indices`, in the library that `data` came from if that is Polars or pandas."""
    for name in ("DataFrame", "Series"):
        if _is_instance(data, "pandas", name):
            return data.iloc[indices.to_numpy()]
        if _is_instance(data, "polars", name):
            return data[sys.modules["polars"].Series(indices)]
    if isinstance(loaded, pa.Table):
        return pa.Table.from_arrays([_take(values, indices) for values in loaded.columns], schema=loaded.schema)
    return _take(loaded, indices)


def _take(values: pa.ChunkedArray, indices: pa.ChunkedArray) -> pa.ChunkedArray:
    try:
        return values.take(indices)
    except pa.ArrowNotImplementedError:
        # Some pyarrow releases cannot take from views.
        wide = {pa.string_view(): pa.large_string(), pa.binary_view(): pa.large_binary()}.get(values.type)
        if wide is None:
            raise
        return values.cast(wide).take(indices).cast(values.type)
