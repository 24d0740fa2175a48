"""The Python package inside Polars and DuckDB, beside each host's own JSON functions."""

from collections.abc import Callable

import duckdb
import polars as pl

import jsonord.duckdb
import jsonord.polars
from common import DUCKDB_MEMORY, workload
from file_jobs import ROUNDS, timed

PREDICATE = "$.user.age > 80"


def fastest(contestants: dict[str, Callable[[], object]]) -> dict[str, float]:
    answers = [run() for run in contestants.values()]
    assert all(answer == answers[0] for answer in answers), answers
    seconds = dict.fromkeys(contestants, float("inf"))
    for name, run in [*contestants.items()] * 2 * ROUNDS:
        seconds[name] = min(seconds[name], timed(run))
    return seconds


def contests() -> dict[str, dict[str, float]]:
    frame = pl.DataFrame({"doc": workload("events").read_text().splitlines()})
    connection = duckdb.connect(config={"memory_limit": DUCKDB_MEMORY})
    connection.register("frame", frame.to_arrow())
    connection.execute("CREATE TABLE events AS FROM frame")
    jsonord.duckdb.register(connection)

    def in_polars(predicate: pl.Expr) -> Callable[[], object]:
        return lambda: frame.filter(predicate).height

    def in_duckdb(predicate: str) -> Callable[[], object]:
        return lambda: connection.sql(f"SELECT count(*) FROM events WHERE {predicate}").fetchall()

    doc, ages = pl.col("doc"), pl.Struct({"user": pl.Struct({"age": pl.Int64})})
    polars = {
        "jsonord": in_polars(jsonord.polars.predicate("doc", PREDICATE)),
        "`json_path_match`": in_polars(doc.str.json_path_match("$.user.age").cast(pl.Int64) > 80),
        "`json_decode`": in_polars(doc.str.json_decode(ages).struct["user"].struct["age"] > 80),
    }
    duck = {
        "jsonord": in_duckdb(f"jsonord_predicate(doc, '{PREDICATE}', 'mysql8')"),
        "`->>`": in_duckdb("(doc->>'$.user.age')::BIGINT > 80"),
    }
    return {"hosts/polars/events": fastest(polars), "hosts/duckdb/events": fastest(duck)}
