"""The two sides of each check: a server, and the jsonord command on the same table."""

import json
import subprocess
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any

import psycopg
import pyarrow as pa
import pyarrow.parquet as pq
import pymysql

from . import rows
from .start import SYSTEM_LOCALE, Servers

ERROR = "error"
# The server's own databases have C.
DATABASES = {
    "C": ("postgres", ""),
    "en-US-x-icu": ("icu", "LOCALE_PROVIDER icu ICU_LOCALE 'en-US'"),
    SYSTEM_LOCALE: ("libc", f"LOCALE '{SYSTEM_LOCALE}'"),
}


class Refused(Exception):
    """A query or a command has failed."""


def by_value(text: str) -> Any:
    """JSON in a form that equals another where the values do."""

    def tagged(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: tagged(member) for key, member in value.items()}
        if isinstance(value, list):
            return [tagged(element) for element in value]
        return ("boolean", value) if isinstance(value, bool) else value

    return tagged(json.loads(text, parse_float=Decimal, parse_int=Decimal))


class Server:
    dialect: str
    collation: str | None = None

    def query(self, sql: str) -> list[list[Any]]:
        """Each value as `by_value` gives jsonord's, and SQL NULL as `...`."""
        raise NotImplementedError

    def load(self, name: str, columns: str, values: list[list[Any]]) -> None:
        raise NotImplementedError


class Mysql(Server):
    dialect = "mysql8"

    def __init__(self, servers: Servers) -> None:
        self.cursor = servers.mysql()
        self.cursor.connection.encoders = pymysql.converters.encoders

    def query(self, sql: str) -> list[list[Any]]:
        try:
            self.cursor.execute(sql)
        except pymysql.MySQLError as error:
            raise Refused(str(error)) from error
        kinds = pymysql.constants.FIELD_TYPE
        parsed = [
            kinds.JSON,
            kinds.TINY,
            kinds.SHORT,
            kinds.LONG,
            kinds.LONGLONG,
            kinds.DOUBLE,
            kinds.FLOAT,
            kinds.NEWDECIMAL,
        ]
        readers = [by_value if column[1] in parsed else str for column in self.cursor.description or ()]
        found = self.cursor.fetchall()
        return [[... if text is None else read(text) for read, text in zip(readers, row, strict=True)] for row in found]

    def load(self, name: str, columns: str, values: list[list[Any]]) -> None:
        self.cursor.execute(f"DROP TABLE IF EXISTS {name}")
        self.cursor.execute(f"CREATE TABLE {name} ({columns.format(json='JSON', timestamp='DATETIME(6)')})")
        self.cursor.executemany(f"INSERT INTO {name} VALUES ({', '.join(['%s'] * len(values[0]))})", values)


class Postgres(Server):
    dialect = "postgres"

    def __init__(self, servers: Servers, collation: str) -> None:
        self.collation = collation
        database, options = DATABASES[collation]
        first = servers.postgres()
        if not first.execute("SELECT 1 FROM pg_database WHERE datname = %s", [database]).fetchall():
            first.execute(f"CREATE DATABASE {database} TEMPLATE template0 {options}")
        self.cursor = servers.postgres(database)
        self.cursor.execute(f"CREATE COLLATION IF NOT EXISTS \"{SYSTEM_LOCALE}\" (locale = '{SYSTEM_LOCALE}')")

    def query(self, sql: str) -> list[list[Any]]:
        try:
            result = self.cursor.execute(sql).pgresult
        except psycopg.Error as error:
            raise Refused(str(error).splitlines()[0]) from error
        assert result is not None
        types = self.cursor.adapters.types

        def value(row: int, column: int) -> Any:
            stored, name = result.get_value(row, column), types[result.ftype(column)].name
            if stored is None:
                return ...
            text = bytes(stored).decode()
            if name == "bool":
                return ("boolean", text == "t")
            if name == "float8":
                # One double may have two spellings that are as short as it needs.
                return by_value(repr(float(text)))
            return by_value(text) if name.startswith(("int", "float", "numeric", "jsonb")) else text

        return [[value(row, column) for column in range(result.nfields)] for row in range(result.ntuples)]

    def load(self, name: str, columns: str, values: list[list[Any]]) -> None:
        self.cursor.execute(f"DROP TABLE IF EXISTS {name}")
        self.cursor.execute(f"CREATE TABLE {name} ({columns.format(json='jsonb', timestamp='timestamp')})")
        with self.cursor.copy(f"COPY {name} FROM STDIN") as copy:
            for row in values:
                copy.write_row(row)


@dataclass
class Command:
    """jsonord, with the flags that stand for a server."""

    program: Path
    servers: Servers
    server: Server

    def run(self, name: str, source: Path, *arguments: str) -> subprocess.CompletedProcess[str]:
        flags = ["--sql", "--dialect", self.server.dialect]
        flags += ["--collation", self.server.collation] if self.server.collation else []
        line: list[str | Path] = [self.program, name, *flags, *arguments, source]
        done = subprocess.run(line, capture_output=True, encoding="utf-8", env=self.servers.environment)
        if done.returncode not in (0, 1, 2):
            raise RuntimeError(f"{line} exited with {done.returncode}: {done.stderr}")
        if done.returncode:
            raise Refused(done.stderr.splitlines()[0])
        return done

    def objects(self, name: str, source: Path, *arguments: str) -> list[Any]:
        return [by_value(line) for line in self.run(name, source, *arguments).stdout.split("\n")[:-1]]


def load_table(server: Server, seed: int, folder: Path) -> Path:
    """Gives the server the table `t`, and writes the same to a folder of files in several formats and types."""
    values, path = rows.table(seed), folder / f"{server.dialect}-{seed}"
    server.load("t", rows.COLUMNS, values)
    path.mkdir(exist_ok=True)
    table, third = rows.as_arrow(values), len(values) // 3
    pq.write_table(table[:third].cast(rows.OTHER_SCHEMA), path / "0.parquet", row_group_size=1 + seed % third)
    with pa.ipc.new_file(path / "1.arrow", table.schema) as writer:
        writer.write_table(table[third : 2 * third], max_chunksize=1 + seed % 7)
    pq.write_table(table[2 * third :], path / "2.parquet")
    return path
