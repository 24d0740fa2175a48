"""SQL functions for DuckDB, over JSON or VARCHAR columns.

>>> import duckdb, jsonord.duckdb
>>> connection = duckdb.connect()
>>> jsonord.duckdb.register(connection)
>>> connection.sql('''FROM (VALUES ('1'), ('"a"')) t(v) ORDER BY jsonord_sort_key(v, 'postgres')''').fetchall()
[('"a"',), ('1',)]
"""

from collections.abc import Callable
from typing import Any

import duckdb
import pyarrow as pa
import pyarrow.compute as pc
from duckdb.func import FunctionNullHandling, PythonUDFType

import jsonord

__all__ = ["register"]


def _constant(argument: pa.ChunkedArray, what: str) -> str:
    values = pc.unique(argument).to_pylist()
    if len(values) != 1 or values[0] is None:
        raise jsonord.JsonordError(f"the {what} must be a constant string")
    return str(values[0])


def _sort_key(json: Any, dialect: Any) -> Any:
    return jsonord.sort_keys(json, dialect=_constant(dialect, "dialect"))


def _compare(left: Any, op: Any, right: Any, dialect: Any) -> Any:
    return jsonord.compare(left, _constant(op, "operator"), right, dialect=_constant(dialect, "dialect"))


def _predicate(json: Any, expr: Any, dialect: Any) -> Any:
    return jsonord.predicate(json, _constant(expr, "expression"), dialect=_constant(dialect, "dialect"))


def _extract(json: Any, expr: Any, dialect: Any) -> Any:
    values = jsonord.evaluate(json, _constant(expr, "expression"), dialect=_constant(dialect, "dialect"))
    return values.cast(pa.large_string())


def register(connection: duckdb.DuckDBPyConnection) -> None:
    """Adds these functions to a connection. The dialect, operator and expression are constants.

    - `jsonord_sort_key(json, dialect)`: a BLOB to order, group or join by
    - `jsonord_compare(left, op, right, dialect)` and `jsonord_predicate(json, expr, dialect)`: booleans
    - `jsonord_extract(json, expr, dialect)`: JSON text
    """
    functions: list[tuple[Callable[..., Any], int, str]] = [
        (_sort_key, 2, "BLOB"),
        (_compare, 4, "BOOLEAN"),
        (_predicate, 3, "BOOLEAN"),
        (_extract, 3, "VARCHAR"),
    ]
    for function, arity, result in functions:
        connection.create_function(
            f"jsonord{function.__name__}",
            function,
            [duckdb.sqltype("VARCHAR")] * arity,
            duckdb.sqltype(result),
            type=PythonUDFType.ARROW,
            # An absent value has a key, and a place in the order.
            null_handling=FunctionNullHandling.SPECIAL,
        )
