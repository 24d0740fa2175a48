"""Writes a starting corpus for each fuzz target from the conformance data."""

import json
import re
from pathlib import Path

HERE = Path(__file__).parent
CONFORMANCE = HERE.parent / "tests" / "conformance"
# A target's first byte chooses among the dialects, in the order of `Dialect::ALL`.
CASES = {"mysql57": [0, 1, 2], "couchbase": [4], "actian": [5, 6]}
CLAUSES = {"mysql57": [0, 2, 4], "mysql8": [1], "postgres": [6], "postgres.sqljson": [5, 6]}


def write(target: str, inputs: list[bytes]) -> None:
    folder = HERE / "corpus" / target
    folder.mkdir(parents=True, exist_ok=True)
    for number, contents in enumerate(inputs):
        (folder / f"seed-{number}").write_bytes(contents)


def with_few_rows(dump: bytes) -> bytes:
    lines = dump.splitlines(keepends=True)
    copied = [number for number, line in enumerate(lines) if line[:1].isdigit()]
    kept = b"".join(line for number, line in enumerate(lines) if number not in copied[3:])
    return re.sub(rb"\),\(0,3,'.*\);\n", b");\n", kept)


def main() -> None:
    values = (CONFORMANCE / "values.jsonl").read_bytes().splitlines()
    triples = [(bytes([start % 7]), b"\n".join(values[start : start + 3])) for start in range(len(values))]
    write("ingest", [dialect + text for dialect, text in triples])
    write("column", [dialect + b"\x04\x01\x01\n" + text for dialect, text in triples])
    expressions = []
    for name, dialects in CASES.items():
        for line in (CONFORMANCE / f"{name}.cases.jsonl").read_bytes().splitlines():
            case = json.loads(line)
            expressions += [bytes([dialect]) + f"{case['expr']}\n{case['row']}".encode() for dialect in dialects]
    write("expression", expressions)
    rows = (CONFORMANCE / "sql" / "rows.jsonl").read_text().splitlines()
    clauses = []
    for name, dialects in CLAUSES.items():
        for number, clause in enumerate((CONFORMANCE / "sql" / f"{name}.jsonl").read_text().splitlines()):
            text = f"{json.loads(clause)['sql']}\n{rows[number % len(rows)]}"
            clauses += [bytes([dialect]) + text.encode() for dialect in dialects]
    write("sql", clauses)
    exports = ["postgres.csv", "postgres.csv", "mysql-outfile.txt", "mysql-batch.txt", "postgres-copy-doc.txt"]
    files = [(CONFORMANCE / "exports" / name).read_bytes()[:400] for name in exports]
    files += [b'\x1e{"a": 1}\n\x1e2\n', b'{"n": 1, "a": [{"b": [1, {}]}]}', b'{"doc": "[1]", "n": 2}\n']
    write("readers", [bytes([reader]) + contents for reader, contents in enumerate(files)])
    dumps = [(CONFORMANCE / "migration" / f"{name}.dump.sql").read_bytes() for name in ("mysql", "damaged")]
    write("dump", [with_few_rows(dump) for dump in dumps])


if __name__ == "__main__":
    main()
