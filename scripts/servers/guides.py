"""Runs the shell blocks of the docs against the servers."""

import datetime
import itertools
import json
import random
import re
import subprocess
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from . import rows
from .engines import Server, by_value
from .start import Servers

DOCS = Path(__file__).parents[2] / "docs"
# An export cannot tell these from a number.
NOTES = [text for text in rows.TEXTS if not re.fullmatch(r"-?[\d.e]+", text)] + ["\\N", "a\r", None]


def blocks(page: str, section: str) -> list[str]:
    text = (DOCS / page).read_text().split(f"\n## {section}\n")[1].split("\n## ")[0]
    return re.findall(r"```sh\n(.*?)```", text, re.DOTALL)


def run(script: str, servers: Servers, command: Path) -> subprocess.CompletedProcess[str]:
    """In a shell whose clients reach the servers."""
    mysql, postgres = servers.folder / "mysql" / "bin", servers.folder / "postgres" / "bin"
    clients = f"""
        mysql() {{ {mysql}/mysql --no-defaults --socket={servers.folder}/mysql.sock -u root -D checks "$@"; }}
        psql() {{ {postgres}/psql --no-psqlrc --quiet --host={servers.folder} --username=postgres "$@"; }}
        mysqldump() {{ {mysql}/mysqldump --no-defaults --socket={servers.folder}/mysql.sock -u root "$@"; }}
        pg_dump() {{ {postgres}/pg_dump --host={servers.folder} --username=postgres "$@"; }}
        jsonord() {{ {command.resolve()} "$@"; }}
    """
    environment = {**servers.environment, "PGCLIENTENCODING": "UTF8"}
    line = ["bash", "-ec", clients + script]
    return subprocess.run(line, cwd=servers.folder, env=environment, capture_output=True, encoding="utf-8")


def orders() -> list[list[Any]]:
    rng = random.Random(1)
    numbers = rng.sample(range(1000), len(NOTES))
    docs = (
        f'{{"n": {n}, "s": {json.dumps(note)}, "v": {rows.json_text(rng)}}}'
        for n, note in zip(numbers, NOTES, strict=True)
    )
    return [[number, note, doc] for number, (note, doc) in enumerate(zip(NOTES, docs, strict=True))]


def check_exports(server: Server, servers: Servers, command: Path) -> Iterator[str | None]:
    """Each recipe must give the server's rows, in the server's order."""
    is_mysql = server.dialect == "mysql8"
    server.load("orders", "id INT, note TEXT, doc {json}", orders())
    held = server.query("SELECT id, note, doc FROM orders ORDER BY doc->" + ("'$.n'" if is_mysql else "'n'"))
    wanted = [{"id": number, "note": None if note is ... else note, "doc": doc} for number, note, doc in held]
    if is_mysql:
        server.query("CREATE DATABASE IF NOT EXISTS shop COLLATE utf8mb4_0900_ai_ci")
        server.load("shop.orders", "id INT, note TEXT, doc {json}", orders())
    recipes = blocks("inputs.md", "MySQL" if is_mysql else "PostgreSQL")
    assert recipes
    for recipe in recipes:
        done = run(f"rm -f orders.*; {recipe}", servers, command)
        read = [by_value(line) for line in done.stdout.split("\n")[:-1]]
        is_right = (done.returncode, done.stderr, read) == (0, "", wanted)
        yield None if is_right else f"{recipe}{done.stderr}{[row for row in read if row not in wanted]!r:.400}"


def check_migration(mysql: Server, postgres: Server, servers: Servers, command: Path) -> Iterator[str | None]:
    """Each command of the guide must print what the guide shows after it."""
    docs = [
        '{"n": 9, "tags": ["a"]}',
        '{"n": 7, "ref": 7210486084270365086794}',
        '{"n": "3"}',
        '{"n": 4}',
        '{"n": "many"}',
    ]
    notes = ["two\nlines", None, "C:\\tmp", "late", ""]
    table, copy = [], []
    for number, (note, doc) in enumerate(zip(notes, docs, strict=True), start=1):
        placed, token = datetime.datetime(2024, 3, number, 9, 30, 0, 250_000), uuid.UUID(int=255 * number)
        table.append([number, placed, number % 2, f"{number}.50", 0.1, token.bytes, note, doc])
        cut = placed.replace(microsecond=0) if number == 5 else placed
        copy.append([number, cut, bool(number % 2), f"{number}.5", 0.1, token, note, doc])
    columns = "id INT PRIMARY KEY, placed {}, paid {}, total {}, weight {}, token {}, note TEXT, doc {{json}}"
    mysql.load("shop.orders", columns.format("DATETIME(6)", "TINYINT(1)", "DECIMAL(8,2)", "FLOAT", "BINARY(16)"), table)
    del copy[3]
    postgres.load("orders", columns.format("timestamptz", "boolean", "numeric", "real", "uuid"), copy[::-1])
    steps = re.findall(r"```(sh|text)\n(.*?)```", (DOCS / "migration.md").read_text(), re.DOTALL)
    assert len(steps) > 4
    for (kind, script), (next_kind, shown) in itertools.pairwise(steps):
        if kind == "sh":
            done = run(script, servers, command)
            printed = done.stdout + done.stderr
            yield None if (done.returncode, printed) == (0, shown if next_kind == "text" else "") else script + printed
