"""Holds jsonord's SQL and `compare` to real MySQL and PostgreSQL servers, and exits with 1 if they disagree."""

import argparse
import os
import sys
from collections.abc import Iterator
from pathlib import Path

from . import copies, guides, rows, tables
from .checks import Checker
from .engines import DATABASES, Command, Mysql, Postgres, load_table
from .start import Servers, running

ROOT = Path(__file__).parents[2]


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="scripts/check-servers", description=__doc__)
    built = ROOT / os.environ.get("CARGO_TARGET_DIR", "target") / "debug" / "jsonord"
    parser.add_argument("--first-seed", type=int, default=1)
    parser.add_argument("--seeds", type=int, default=3, help="each is one table, on each server")
    parser.add_argument("--count", type=int, default=300, help="expressions for each table")
    parser.add_argument("--data", type=Path, help="a folder of JSON Lines files to sort as well")
    parser.add_argument("--command", type=Path, default=built, help="the jsonord to check")
    parser.add_argument("--write-tables", action="store_true", help="only rewrite src/dialect/collation/tables")
    return parser.parse_args()


def findings(
    checkers: list[Checker], options: argparse.Namespace, servers: Servers
) -> Iterator[tuple[str, str | None]]:
    (mysql, *postgres), folder = checkers, servers.folder
    for checker in (mysql, postgres[0]):
        yield from (("export", found) for found in guides.check_exports(checker.server, servers, options.command))
    yield from (
        ("migration", found)
        for found in guides.check_migration(mysql.server, postgres[0].server, servers, options.command)
    )
    for seed in range(options.first_seed, options.first_seed + options.seeds):
        for found in copies.check(mysql.server, postgres[0].server, seed, servers, options.command):
            yield f"copy, seed {seed}", found
        for checker in (mysql, postgres[seed % len(postgres)]):
            source = load_table(checker.server, seed, folder)
            label = f"{checker.server.dialect} {checker.server.collation or ''} seed {seed}"
            yield from ((label, found) for found in checker.generated(seed, options.count, source, rows.table(seed)))
    for path in sorted(options.data.glob("*.jsonl")) if options.data else []:
        for checker in checkers:
            label = f"{checker.server.dialect} {checker.server.collation or ''}"
            yield from ((label, found) for found in checker.real_file(path, folder))


def check(servers: Servers, options: argparse.Namespace) -> int:
    """The number of disagreements."""
    engines = [Mysql(servers), *(Postgres(servers, collation) for collation in DATABASES)]
    checkers = [Checker(engine, Command(options.command, servers, engine)) for engine in engines]
    disagreements = 0
    for label, found in findings(checkers, options, servers):
        if found:
            disagreements += 1
            print(f"{label}: {found}", flush=True)
    for checker in checkers:
        print(checker.server.dialect, checker.server.collation or "", dict(checker.counts))
    print(f"{disagreements} disagreements")
    return disagreements


def main() -> None:
    options = arguments()
    with running() as servers:
        if options.write_tables:
            tables.write_tables(servers)
        elif check(servers, options):
            sys.exit(1)


if __name__ == "__main__":
    main()
