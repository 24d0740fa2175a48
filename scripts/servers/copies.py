"""Generates a table of all the common types, copies it between the servers, and plants faults in the copy."""

import datetime
import json
import random
import struct
import uuid
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any

from . import rows
from .engines import Server
from .guides import run
from .start import Servers

ROWS = 150
Generator = Callable[[random.Random], Any]


@dataclass
class Column:
    """Two values that it generates are the same only if they are equal in Python."""

    mysql: str | None
    postgres: str
    generate: Generator
    copied: Callable[[Any], Any] = lambda value: value


def one_of(*values: Any) -> Generator:
    return lambda rng: rng.choice(values)


def integers(low: int, high: int) -> Generator:
    return lambda rng: rng.choice([low, high, 0 if low <= 0 else low, rng.randint(low, high)])


def decimals(precision: int, scale: int) -> Generator:
    return lambda rng: Decimal(f"{integers(1 - 10**precision, 10**precision - 1)(rng)}e-{scale}")


def moments(first_year: int, last_year: int, micros: int) -> Generator:
    first, last = (datetime.datetime(year, 1, 2) for year in (first_year, last_year))
    steps = (last - first) // datetime.timedelta(microseconds=micros)
    return lambda rng: first + datetime.timedelta(microseconds=micros * integers(0, steps)(rng))


def some_bytes(rng: random.Random) -> bytes:
    return b"".join(
        rng.choices([b"\0", b"\n", b"\t", b"\\", b"'", b"0x", b"\xff", rng.randbytes(3)], k=rng.randrange(5))
    )


def double(rng: random.Random) -> float:
    return rng.choice([0.1, 1e-300, 1.7976931348623157e308, rng.random(), rng.uniform(-1e20, 1e20)])


def float32(rng: random.Random) -> float:
    """They differ within the six digits that MySQL prints."""
    return float(
        struct.unpack("f", struct.pack("f", rng.randrange(-999, 999) * 1.00001234 * 10 ** rng.randrange(9)))[0]
    )


def document(rng: random.Random) -> str:
    return json.dumps({"text": rng.choice(rows.TEXTS), "list": [rng.randrange(10**6), None, 0.5]})


TEXTS = [*rows.TEXTS, "\\N", "a\r\nb", "1.10", "1.1", "');", '"', "\\."]
DAY = moments(1000, 9999, 86_400_000_000)
COLUMNS = [
    Column("TINYINT(1)", "boolean", one_of(0, 1), bool),
    Column("BIT(1)", "boolean", one_of(0, 1), bool),
    Column("BIT(12)", "bit(12)", integers(0, 4095), lambda bits: f"{bits:012b}"),
    Column("TINYINT", "smallint", integers(-128, 127)),
    Column("SMALLINT UNSIGNED", "integer", integers(0, 65535)),
    Column("MEDIUMINT", "integer", integers(-(2**23), 2**23 - 1)),
    Column("INT(6) ZEROFILL", "bigint", integers(0, 2**32 - 1)),
    Column("BIGINT", "bigint", integers(-(2**63), 2**63 - 1)),
    Column("BIGINT UNSIGNED", "numeric(20)", integers(0, 2**64 - 1)),
    Column("YEAR", "smallint", integers(1901, 2155)),
    Column("DECIMAL(10,2)", "numeric(14,4)", decimals(10, 2)),
    Column("DECIMAL(65,30)", "numeric", decimals(65, 30)),
    Column("FLOAT", "real", float32),
    Column("DOUBLE", "double precision", double),
    Column("DATE", "date", lambda rng: DAY(rng).date()),
    Column("TIME(3)", "time", lambda rng: moments(2000, 2001, 1000)(rng).time()),
    Column("DATETIME", "timestamp(0)", moments(1000, 9999, 1_000_000)),
    Column("DATETIME(6)", "timestamptz", moments(1000, 9999, 1)),
    Column("TIMESTAMP(3) NULL", "timestamptz(3)", moments(1970, 2038, 1000)),
    Column("CHAR(8)", "character(8)", one_of("", "a", " a", "é😀", "12345678", "1.10", "1.1")),
    Column("VARCHAR(40)", "varchar(40)", one_of(*TEXTS)),
    Column("MEDIUMTEXT", "text", one_of(*TEXTS)),
    Column("VARCHAR(9) CHARACTER SET latin1", "text", one_of("é", "e", "ß€", "")),
    Column("ENUM('new','it''s','a,b')", "mood", one_of("new", "it's", "a,b")),
    Column("SET('a','b','c')", "text", one_of("", "a", "a,c")),
    Column("BLOB", "bytea", some_bytes),
    Column("VARBINARY(20)", "bytea", some_bytes),
    Column("BINARY(16)", "uuid", lambda rng: rng.randbytes(16), lambda raw: uuid.UUID(bytes=raw)),
    Column("CHAR(36)", "uuid", lambda rng: str(uuid.UUID(bytes=rng.randbytes(16)))),
    Column("JSON", "jsonb", document),
    Column("JSON", "json", document),
    Column(None, "double precision", one_of("NaN", "Infinity", "-Infinity", "1e-7")),
    Column(None, "numeric(5,1)", one_of("NaN", "1.5", "-2")),
    Column(None, "timestamptz", one_of("infinity", "-infinity", "0044-03-15 12:00:00+00 BC", "12000-01-01")),
    Column(None, "date", one_of("infinity", "0001-01-01 BC", "2024-02-29")),
    Column(None, "time", one_of("24:00:00", "00:00:00")),
    Column(None, "interval", one_of("1 day", "24 hours", "1 mon")),
    Column(None, "inet", one_of("10.0.0.1", "10.0.0.0/8")),
    Column(None, "text[]", one_of("{}", '{"a b",NULL}', "{1.10}", "{1.1}")),
]
MYSQL_BATCH = "mysql --batch --default-character-set=utf8mb4"
MYSQL_SCHEMA = "mysqldump --no-data checks source >source.sql"
AS_BATCH = "--input-format mysql-batch --schema source.sql"
# Each is a command that prints the table, and the flags with which to read that.
MYSQL_FORMS = [
    ("mysqldump checks", "--table source"),
    ("mysqldump --hex-blob --skip-extended-insert --complete-insert checks source", ""),
    ("mysqldump --compact --single-transaction --skip-quote-names checks source | gzip", ""),
    (f"{MYSQL_SCHEMA}; {MYSQL_BATCH} -e 'SELECT * FROM source'", AS_BATCH),
    (f"{MYSQL_SCHEMA}; {MYSQL_BATCH} --binary-as-hex -e 'SELECT * FROM source'", AS_BATCH),
]
POSTGRES_SCHEMA = "pg_dump --schema-only >copy.sql"
AS_COPY = "--right-schema copy.sql --right-format"
POSTGRES_FORMS = [
    ("PGTZ=Asia/Kolkata pg_dump", ""),
    ("pg_dump --inserts --clean --table copy", ""),
    ("pg_dump --column-inserts --rows-per-insert 7 --quote-all-identifiers --compress gzip", ""),
    (f"{POSTGRES_SCHEMA}; PGTZ=America/St_Johns psql -c '\\copy copy TO pstdout CSV HEADER'", f"{AS_COPY} csv"),
    (f"{POSTGRES_SCHEMA}; psql -c '\\copy copy TO pstdout'", f"{AS_COPY} copy"),
]
# The key, the status, and the column.
Fault = tuple[int, str, str | None]


def generated(rng: random.Random, columns: list[Column]) -> list[list[Any]]:
    return [[None if rng.random() < 0.1 else column.generate(rng) for column in columns] for _ in range(ROWS)]


def damaged(rng: random.Random, columns: list[Column], table: list[list[Any]]) -> tuple[dict[int, Any], set[Fault]]:
    """In each column, one cell gets another value and one is lost. So is a row, and one is added."""
    copy = {key: list(row) for key, row in enumerate(table)}
    copy[ROWS] = copy.pop(0)
    faults: set[Fault] = {(0, "left_only", None), (ROWS, "right_only", None)}
    for index, column in enumerate(columns):
        changed, lost = rng.sample([key for key in range(1, ROWS) if table[key][index] is not None], 2)
        while copy[changed][index] == table[changed][index]:
            copy[changed][index] = column.generate(rng)
        copy[lost][index] = None
        faults |= {(key, "changed", f"c{index}") for key in (changed, lost)}
    return copy, faults


def load(server: Server, name: str, columns: list[Column], table: dict[int, list[Any]]) -> None:
    is_mysql = server.dialect == "mysql8"
    types = [f"c{index} {column.mysql if is_mysql else column.postgres}" for index, column in enumerate(columns)]

    def cell(column: Column, value: Any) -> Any:
        return value if is_mysql or value is None else column.copied(value)

    values = [[key, *map(cell, columns, row)] for key, row in table.items()]
    server.load(name, ", ".join(["id INT PRIMARY KEY", *types]), values if is_mysql else values[::-1])


def compared(forms: list[tuple[str, str]], faults: set[Fault], servers: Servers, command: Path) -> str | None:
    (left, left_flags), (right, right_flags) = forms
    script = (
        f"({left}) >left; ({right}) >right; jsonord compare -q --right-table copy {left_flags} {right_flags} left right"
    )
    done = run(script, servers, command)
    differences = [json.loads(line) for line in done.stdout.split("\n")[:-1]]
    found = {
        (each["key"], each["status"], each["path"].split(".")[1].split("[")[0] if "path" in each else None)
        for each in differences
    }
    if (done.returncode, found) == (0, faults):
        return None
    return f"{script}: {done.stderr} missed {faults - found!r:.200}, and found {found - faults!r:.200}"


def check(mysql: Server, postgres: Server, seed: int, servers: Servers, command: Path) -> Iterator[str | None]:
    """Whatever forms the two tables are printed in, `compare` must find the planted faults and no others."""
    rng = random.Random(seed)
    postgres.query("DROP TYPE IF EXISTS mood CASCADE; CREATE TYPE mood AS ENUM ('new', 'it''s', 'a,b')")
    for source, columns, forms in (
        (mysql, [column for column in COLUMNS if column.mysql], MYSQL_FORMS),
        (postgres, COLUMNS, [("pg_dump --table source", "--table source")]),
    ):
        table = generated(rng, columns)
        copy, faults = damaged(rng, columns, table)
        load(source, "source", columns, dict(enumerate(table)))
        load(postgres, "copy", columns, copy)
        for index, form in enumerate(forms):
            yield compared([form, POSTGRES_FORMS[(seed + index) % len(POSTGRES_FORMS)]], faults, servers, command)
