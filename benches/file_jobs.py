"""Jobs from file to file, as jsonord, DuckDB and ClickHouse each do them."""

import functools
import itertools
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import chdb.session
import duckdb
import pyarrow.parquet as pq

from common import DUCKDB_MEMORY, JSONORD, ROWS, SCRATCH, count_lines, real_file, run, workload

ROUNDS = 5
AS_LINES = "FORMAT csv, HEADER false, QUOTE '', ESCAPE '', DELIMITER '\x01'"


@dataclass
class Job:
    name: str
    source: Callable[[], Path]
    arguments: list[str]
    # Queries on the table `t`, which is the source.
    queries: dict[str, str]
    suffix: str = "jsonl"
    # So slow that one round will do.
    jq: list[str] = field(default_factory=list)
    # The arguments of jsonord itself, where that is the peer.
    twins: dict[str, list[str]] = field(default_factory=dict)


def write_with_duckdb(statement: str) -> None:
    with duckdb.connect(config={"memory_limit": DUCKDB_MEMORY}) as connection:
        connection.execute(statement)


def repeated(source: Path) -> Path:
    """A fifth as many rows as a workload, since they are longer."""
    path = SCRATCH / f"repeated-{source.name}"
    if not path.exists():
        lines = itertools.cycle(source.read_bytes().splitlines(keepends=True))
        path.write_bytes(b"".join(itertools.islice(lines, ROWS // 5)))
    return path


def events_table(doc_type: str) -> Path:
    """`events` beside rising ids, as DuckDB writes them. It shreds a VARIANT by itself."""
    path = SCRATCH / f"events-{doc_type.lower()}.parquet"
    if not path.exists():
        lines = f"read_ndjson_objects('{workload('events')}')"
        rows = f"SELECT row_number() OVER () AS id, json::{doc_type} AS doc FROM {lines}"
        write_with_duckdb(f"COPY ({rows}) TO '{path}'")
    return path


def line_job(name: str, source: Callable[[], Path], arguments: list[str], duckdb: str, clickhouse: str) -> Job:
    queries = {"DuckDB": f"SELECT json FROM t {duckdb}", "ClickHouse": f"SELECT line FROM t {clickhouse}"}
    return Job(f"lines/{name}", source, arguments, queries)


def line_jobs() -> Iterator[Job]:
    events, messages = (functools.partial(workload, name) for name in ("events", "messages"))
    by_value = ["sort", "--by", "$.value"]
    orders = "ORDER BY json->'$.value'", "ORDER BY JSONExtractRaw(line, 'value')"
    sort = line_job("sort/events", events, by_value, *orders)
    sort.jq = ["--compact-output", "--slurp", "sort_by(.value)[]"]
    yield sort
    yield line_job("top/events", events, [*by_value, "--limit", "10"], *(f"{order} LIMIT 10" for order in orders))
    yield line_job(
        "filter/events",
        events,
        ["filter", "$.user.age > 80"],
        "WHERE (json->'$.user.age')::INT > 80",
        "WHERE JSONExtractInt(line, 'user', 'age') > 80",
    )
    yield line_job(
        "filter/messages",
        messages,
        ["filter", "$.id < 100000000"],
        "WHERE (json->'$.id')::BIGINT < 100000000",
        "WHERE JSONExtractInt(line, 'id') < 100000000",
    )
    if earthquakes := real_file("earthquakes"):
        yield line_job(
            "filter/earthquakes",
            functools.partial(repeated, earthquakes),
            ["filter", "$.properties.mag > 4"],
            "WHERE (json->'$.properties.mag')::DOUBLE > 4",
            "WHERE JSONExtractFloat(line, 'properties', 'mag') > 4",
        )
    yield Job(
        "lines/group/events",
        events,
        ["group", "--by", "$.user.name", "--agg", "avg($.user.age)"],
        {
            "DuckDB": "SELECT json->>'$.user.name', count(*), avg((json->'$.user.age')::INT) FROM t GROUP BY 1",
            "ClickHouse": "SELECT JSONExtractString(line, 'user', 'name') AS name, count(),"
            " avg(JSONExtractInt(line, 'user', 'age')) FROM t GROUP BY name",
        },
    )


def table_jobs() -> Iterator[Job]:
    def job(name: str, doc_type: str, arguments: list[str], query: str) -> Job:
        return Job(name, functools.partial(events_table, doc_type), arguments, {"DuckDB": query}, "parquet")

    sort, old_users = ["sort", "--by", "$.doc.value"], ["filter", "$.doc.user.age > 80"]
    yield job("parquet/sort/events", "JSON", sort, "FROM t ORDER BY doc->'$.value'")
    yield job("parquet/filter/events", "JSON", old_users, "FROM t WHERE (doc->'$.user.age')::INT > 80")
    yield job("parquet/skip/events", "JSON", ["filter", "$.id < 1000"], "FROM t WHERE id < 1000")
    by_name = ["group", "--by", "$.doc.user.name"]
    yield job("variant/group/events", "VARIANT", by_name, "SELECT doc.user.name::VARCHAR, count(*) FROM t GROUP BY 1")
    yield job("variant/filter/events", "VARIANT", old_users, "FROM t WHERE doc.user.age::INT > 80")
    yield job("variant/sort/events", "VARIANT", sort, "FROM t ORDER BY doc.value")


def events_csv() -> Path:
    path = SCRATCH / "events.csv"
    if not path.exists():
        write_with_duckdb(f"COPY (FROM '{events_table('JSON')}') TO '{path}' (HEADER)")
    return path


def csv_job() -> Job:
    arguments = ["filter", "--json-column", "doc", "$.doc.user.age > 80"]
    return Job(
        "csv/filter/events", events_csv, arguments, {"DuckDB": "FROM t WHERE (doc->'$.user.age')::INT > 80"}, "csv"
    )


def sql_jobs() -> Iterator[Job]:
    clauses = {
        "mysql8": ("doc->'$.user.age' > 80", "$.user.age > 80"),
        "postgres": ("(doc->'user'->>'age')::int > 80", "$.user.age > 80"),
        "couchbase": ("`user`.age > 80", "$.user.age > 80"),
    }
    for dialect, (sql, path) in clauses.items():
        command = ["filter", "--dialect", dialect]
        twins = {"the path language": [*command, path]}
        yield Job(
            f"sql/{dialect}/events", functools.partial(workload, "events"), [*command, "--sql", sql], {}, twins=twins
        )


def timed(action: Callable[[], object]) -> float:
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def in_jsonord(arguments: list[str], source: Path, target: Path) -> float:
    return run([JSONORD, "--quiet", *arguments, source, "-o", target]).seconds


def in_duckdb(query: str, source: Path, target: Path) -> float:
    rows, options = {
        ".parquet": (f"read_parquet('{source}')", "FORMAT parquet"),
        ".csv": (f"read_csv('{source}')", "FORMAT csv, HEADER"),
        ".jsonl": (f"read_ndjson_objects('{source}')", AS_LINES),
    }[source.suffix]
    # A new connection has cached nothing of the file.
    with duckdb.connect(config={"memory_limit": DUCKDB_MEMORY}) as connection:
        copy = f"COPY ({query.replace('FROM t', f'FROM {rows}')}) TO '{target}' ({options})"
        return timed(lambda: connection.execute(copy))


@functools.cache
def clickhouse() -> chdb.session.Session:
    return chdb.session.Session()


def in_clickhouse(query: str, source: Path, target: Path) -> float:
    session = clickhouse()
    select = query.replace("FROM t", f"FROM file('{source}', LineAsString)")
    return timed(lambda: session.query(f"INSERT INTO FUNCTION file('{target}', TSVRaw) {select}"))


def contest(job: Job) -> dict[str, float]:
    """The fastest time of each contestant, in seconds. They take turns, and must give equally many rows."""
    source, target = job.source(), SCRATCH / f"out.{job.suffix}"
    contestants: dict[str, Callable[[], float]] = {}
    for name, arguments in {"jsonord": job.arguments, **job.twins}.items():
        contestants[name] = functools.partial(in_jsonord, arguments, source, target)
    for peer, query in job.queries.items():
        contestants[peer] = functools.partial(in_duckdb if peer == "DuckDB" else in_clickhouse, query, source, target)
    turns = list(contestants.items()) * ROUNDS
    if job.jq:
        turns.append(("jq", lambda: run(["jq", *job.jq, source], stdout=target).seconds))

    fastest: dict[str, float] = {}
    row_counts = set()
    for name, turn in turns:
        target.unlink(missing_ok=True)
        seconds = turn()
        fastest[name] = min(seconds, fastest.get(name, seconds))
        row_counts.add(pq.read_metadata(target).num_rows if job.suffix == "parquet" else count_lines(target))
    target.unlink()
    assert len(row_counts) == 1, f"the contestants of {job.name} gave {row_counts} rows"
    return fastest
