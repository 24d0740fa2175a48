"""Arrow UDFs for Spark, over a column of JSON text, so that Spark's own shuffle follows a dialect.

    frame.orderBy(jsonord.spark.sort_key("doc", "$.price", dialect="postgres"))

The jsonord wheel must be installed wherever the executors run.
"""

from collections.abc import Callable

import pyarrow as pa
from pyspark.sql import Column
from pyspark.sql.pandas.functions import ArrowUDFType, arrow_udf

import jsonord

__all__ = ["evaluate", "predicate", "sort_key"]


def _mapped(
    column: str | Column, run: Callable[[object], pa.ChunkedArray], sql_type: str, result: pa.DataType
) -> Column:
    # A bad expression or dialect is reported on the driver, and not by every task.
    run([])

    def jsonord_udf(rows: pa.Array) -> pa.Array:
        return run(rows).cast(result).combine_chunks()

    return arrow_udf(jsonord_udf, sql_type, ArrowUDFType.SCALAR)(column)


def sort_key(column: str | Column, by: str = "$", *, dialect: str = "mysql8") -> Column:
    """A binary key to sort, group or join by. `by` may end in `desc`, `nulls last` and so on.

    An absent value has a key too, so leave such rows out of a join that should not match them.
    """
    return _mapped(column, lambda rows: jsonord.sort_keys(rows, by, dialect=dialect), "binary", pa.binary())


def predicate(column: str | Column, expr: str, *, dialect: str = "mysql8") -> Column:
    """A boolean to filter by: null where `expr` is neither true nor false."""
    return _mapped(column, lambda rows: jsonord.predicate(rows, expr, dialect=dialect), "boolean", pa.bool_())


def evaluate(column: str | Column, expr: str, *, dialect: str = "mysql8") -> Column:
    """The value of `expr` as JSON text: null where it is absent."""
    return _mapped(column, lambda rows: jsonord.evaluate(rows, expr, dialect=dialect), "string", pa.string())
