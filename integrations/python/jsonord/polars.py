"""Polars expressions over a column of JSON text.

>>> import polars as pl, jsonord.polars
>>> pl.DataFrame({"v": ["1", '"a"']}).sort(jsonord.polars.sort_key("v", dialect="postgres"))["v"].to_list()
['"a"', '1']
"""

from collections.abc import Callable

import polars as pl
import pyarrow as pa

import jsonord

__all__ = ["evaluate", "predicate", "sort_key"]


def _mapped(column: str | pl.Expr, run: Callable[[object], pa.ChunkedArray], dtype: pl.DataType) -> pl.Expr:
    # A bad expression or dialect is reported here, and not deep in a query.
    run([])
    source = pl.col(column) if isinstance(column, str) else column
    return source.map_batches(lambda series: pl.Series(run(series)), return_dtype=dtype, is_elementwise=True)


def sort_key(column: str | pl.Expr, by: str = "$", *, dialect: str = "mysql8") -> pl.Expr:
    """A binary key to sort, group or join by. `by` may end in `desc`, `nulls last` and so on."""
    return _mapped(column, lambda rows: jsonord.sort_keys(rows, by, dialect=dialect), pl.Binary())


def predicate(column: str | pl.Expr, expr: str, *, dialect: str = "mysql8") -> pl.Expr:
    """A boolean to filter by: null where `expr` is neither true nor false."""
    return _mapped(column, lambda rows: jsonord.predicate(rows, expr, dialect=dialect), pl.Boolean())


def evaluate(column: str | pl.Expr, expr: str, *, dialect: str = "mysql8") -> pl.Expr:
    """The value of `expr` as JSON text: null where it is absent."""
    return _mapped(
        column, lambda rows: jsonord.evaluate(rows, expr, dialect=dialect).cast(pa.large_string()), pl.String()
    )
