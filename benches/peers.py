"""Runs one job in DuckDB or Polars and prints its seconds, which leave out Python's start.

usage: peers.py JOB INPUT OUTPUT
"""

import sys
import time
from collections.abc import Callable

import duckdb
import polars as pl


def duckdb_copy(source: str, target: str, clause: str) -> Callable[[], object]:
    connection = duckdb.connect()
    as_lines = "FORMAT csv, HEADER false, QUOTE '', ESCAPE '', DELIMITER '\x01'"
    query = f"COPY (SELECT json FROM read_ndjson_objects('{source}') {clause}) TO '{target}' ({as_lines})"
    return lambda: connection.execute(query)


def duckdb_variant(source: str) -> Callable[[], object]:
    """Sorts a table that is already in memory, on one thread, and keeps only the row numbers."""
    connection = duckdb.connect(config={"threads": 1})
    lines = f"read_csv('{source}', columns={{line: VARCHAR}}, delim='\x01', quote='', escape='', header=false)"
    connection.execute(f"CREATE TABLE t AS SELECT line::JSON::VARIANT AS v FROM {lines}")

    def sort() -> None:
        (rows,) = connection.execute("CREATE TABLE sorted AS SELECT rowid AS i FROM t ORDER BY v").fetchall()[0]
        assert [(rows,)] == connection.sql("SELECT count(*) FROM t").fetchall() and rows == 1_000_000

    return sort


def polars_sort(source: str, target: str) -> Callable[[], object]:
    rows = pl.scan_lines(source, name="line").sort(pl.col("line").str.json_path_match("$.value"))
    return lambda: rows.sink_csv(target, include_header=False, quote_style="never")


def main() -> None:
    name, source, target = sys.argv[1:]
    jobs: dict[str, Callable[[], Callable[[], object]]] = {
        "duckdb-sort": lambda: duckdb_copy(source, target, "ORDER BY json->'$.value'"),
        "duckdb-filter": lambda: duckdb_copy(source, target, "WHERE (json->'$.user.age')::INT > 80"),
        "duckdb-variant": lambda: duckdb_variant(source),
        "polars-sort": lambda: polars_sort(source, target),
    }
    job = jobs[name]()
    start = time.perf_counter()
    job()
    print(time.perf_counter() - start)


if __name__ == "__main__":
    main()
