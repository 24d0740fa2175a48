"""Queries in PostgreSQL's SQL: on Parquet's ordinary columns, and on `feed` as JSON Lines."""

import collections
import functools
import itertools
import json
from collections.abc import Iterator
from pathlib import Path

from common import ROWS, SCRATCH, workload
from file_jobs import Job, line_job, write_with_duckdb

SQL = ["--dialect", "postgres", "--sql"]


def orders() -> Path:
    """As DuckDB writes them."""
    path = SCRATCH / "orders.parquet"
    if not path.exists():
        SCRATCH.mkdir(parents=True, exist_ok=True)
        columns = """i AS id, ((hash(i, 1) % 50000) / 100)::DECIMAL(12, 2) AS price,
            (1 + hash(i, 2) % 50)::INT AS quantity, 'sku-' || hash(i, 3) % 20000 AS sku,
            'region-' || hash(i, 4) % 50 AS region, (hash(i, 5) % 1000000) / 1000 AS score"""
        write_with_duckdb(f"COPY (SELECT {columns} FROM range({ROWS}) AS ids(i)) TO '{path}'")
    return path


def listed(texts: list[str]) -> str:
    return ", ".join(f"'{text}'" for text in texts)


def column_jobs() -> Iterator[Job]:
    clauses = {
        "product": "price * quantity > 24000",
        "remainder": "id % 1000 + quantity = 7",
        "in": f"sku IN ({listed([f'sku-{40 * number}' for number in range(500)])})",
        "case": "CASE WHEN quantity > 25 THEN round(price * 0.9, 1) ELSE price END > 495",
    }
    for name, clause in clauses.items():
        queries = {"DuckDB": f"FROM t WHERE {clause}"}
        yield Job(f"columns/{name}/orders", orders, ["filter", *SQL, clause], queries, "parquet")
    arguments = ["group", *SQL, "--by", "region", "--agg", "sum(price) AS total"]
    query = "SELECT region, count(*), sum(price) FROM t GROUP BY 1 ORDER BY 1"
    yield Job("columns/sum/orders", orders, arguments, {"DuckDB": query}, "parquet")


def some_accounts(source: Path) -> list[str]:
    """500 of the less busy ones."""
    with source.open() as lines:
        counts = collections.Counter(json.loads(line)["account"] for line in itertools.islice(lines, 20_000))
    return [account for account, _ in counts.most_common()[-500:]]


def feed_jobs() -> Iterator[Job]:
    feed = functools.partial(workload, "feed")

    def job(name: str, arguments: list[str], duckdb: str, clickhouse: str) -> Job:
        return Job(f"feed/{name}/feed", feed, arguments, {"DuckDB": duckdb, "ClickHouse": clickhouse})

    def where(name: str, ours: str, duckdb: str, clickhouse: str) -> Job:
        peers = line_job(name, feed, [], f"WHERE {duckdb}", f"WHERE {clickhouse}").queries
        return job(name, ["filter", *SQL, ours], peers["DuckDB"], peers["ClickHouse"])

    collection = (
        "doc->'commit'->>'collection'",
        "(json->>'$.commit.collection')",
        "JSONExtractString(line, 'commit', 'collection')",
    )
    account = "doc->>'account'", "(json->>'$.account')", "JSONExtractString(line, 'account')"
    are_blocks = [f"{value} = 'block'" for value in collection]
    yield where("equal", *are_blocks)
    accounts = listed(some_accounts(feed()))
    yield where("in", *(f"{value} IN ({accounts})" for value in account))
    pattern = "'heron [a-z]+ kelp'"
    yield where(
        "regex",
        f"{collection[0]} = 'post' AND doc->'commit'->'record'->>'text' ~ {pattern}",
        f"{collection[1]} = 'post' AND regexp_matches(json->>'$.commit.record.text', {pattern})",
        f"{collection[2]} = 'post' AND match(JSONExtractString(line, 'commit', 'record', 'text'), {pattern})",
    )
    yield where(
        "numeric",
        "(doc->>'price')::numeric * (doc->>'quantity')::int > 24000.005",
        "(json->>'price')::DECIMAL(12, 2) * (json->>'quantity')::INT > 24000.005",
        "JSONExtractFloat(line, 'price') * JSONExtractInt(line, 'quantity') > 24000.005",
    )
    yield where("contains", """doc @> '{"commit": {"collection": "block"}}'""", *are_blocks[1:])
    yield where(
        "path",
        "doc @? '$.commit.record.images[*] ? (@.size > 900000)'",
        "list_max((json->'$.commit.record.images[*].size')::INT[]) > 900000",
        "arrayExists(image -> JSONExtractInt(image, 'size') > 900000,"
        " JSONExtractArrayRaw(line, 'commit', 'record', 'images'))",
    )
    yield job(
        "distinct",
        ["group", *SQL, "--by", collection[0], "--agg", f"count(DISTINCT {account[0]})"],
        f"SELECT {collection[1]}, count(*), count(DISTINCT {account[1]}) FROM t GROUP BY 1",
        f"SELECT {collection[2]} AS name, count(), uniqExact({account[2]}) FROM t GROUP BY name",
    )
    aggregates = ["--agg", "min((doc->>'time_us')::bigint)", "--agg", "sum((doc->>'quantity')::int)"]
    yield job(
        "groups",
        ["group", *SQL, "--by", account[0], *aggregates],
        f"SELECT {account[1]}, count(*), min((json->>'time_us')::BIGINT), sum((json->>'quantity')::INT)"
        " FROM t GROUP BY 1",
        f"SELECT {account[2]} AS name, count(), min(JSONExtractInt(line, 'time_us')),"
        " sum(JSONExtractInt(line, 'quantity')) FROM t GROUP BY name",
    )
    yield job(
        "sort",
        ["sort", *SQL, "--by", f"{collection[0]}, (doc->>'time_us')::bigint DESC"],
        f"SELECT json FROM t ORDER BY {collection[1]}, (json->>'time_us')::BIGINT DESC",
        f"SELECT line FROM t ORDER BY {collection[2]}, JSONExtractInt(line, 'time_us') DESC",
    )
