"""The table on which the servers and jsonord are asked: a JSON column, and ordinary ones."""

import datetime
import decimal
import json
import random
from typing import Any

import pyarrow as pa

TEXTS = [
    *["heron", "HERON", "heron ", "Héron", "he_on", "", " ", "it's", "a\\b", "é", "É", "e", "Straße", "strasse", "ab"],
    *["a b", "a-b", "Ab", "a\tb", "x\n", "東京", "😀", "a,b,c", "true", "null", "yes", '"heron"', "[4]", '{"b": 4}'],
    *["4", "40", " 4", "4 ", "4.5", "-4", "4 apples", "0", "1e2", "9007199254740993", "0.10"],
    *["2024-01-05", "2025-03-01", "2025-03-01 10:00:00", "2025-03-01T10:00:00.5+02:00", "10:00:00", "2025-02-30"],
]
NUMBERS = ["0", "1", "-4", "4", "40", "4.0", "4.5", "-2.5", "0.125", "1e20", "3000000000", "9007199254740993"]
KEYS = ["a", "b", "c", "B", "heron", "a b", "é"]
SCHEMA = pa.schema(
    [
        ("id", pa.int32()),
        pa.field("doc", pa.json_()),
        ("n", pa.int32()),
        ("big", pa.int64()),
        ("x", pa.float64()),
        ("price", pa.decimal128(10, 2)),
        ("s", pa.string()),
        ("day", pa.date32()),
        ("ts", pa.timestamp("us")),
    ]
)
# It holds the same values, and forms one table with the first.
OTHER_TYPES = {
    "id": pa.int16(),
    "price": pa.decimal128(6, 2),
    "s": pa.dictionary(pa.int8(), pa.string()),
    "ts": pa.timestamp("ms"),
}
OTHER_SCHEMA = pa.schema([field.with_type(OTHER_TYPES.get(field.name, field.type)) for field in SCHEMA])
COLUMNS = (
    "id INT, doc {json}, n INT, big BIGINT, x DOUBLE PRECISION, price DECIMAL(10, 2), s TEXT, day DATE, ts {timestamp}"
)


def json_text(rng: random.Random, depth: int = 2) -> str:
    roll = rng.random()
    if roll < 0.3 and depth:
        if roll < 0.17:
            return "[" + ", ".join(json_text(rng, depth - 1) for _ in range(rng.randrange(4))) + "]"
        return json_object(rng, rng.sample(KEYS, rng.randrange(4)), depth - 1)
    if roll < 0.65:
        return json.dumps(rng.choice(TEXTS), ensure_ascii=False)
    return rng.choice(NUMBERS) if roll < 0.88 else rng.choice(["true", "false", "null"])


def json_object(rng: random.Random, keys: list[str], depth: int) -> str:
    return "{" + ", ".join(f'"{key}": {json_text(rng, depth)}' for key in keys) + "}"


def row(rng: random.Random, number: int) -> list[Any]:
    def maybe(values: list[Any]) -> Any:
        return rng.choice(values) if rng.random() < 0.9 else None

    record = json_object(rng, [key for key in ("a", "k") if rng.random() < 0.9], 2)
    return [
        number,
        maybe([record] * 7 + [json_text(rng)]),
        maybe([0, 1, 2, 4, -4, 40, 2147483647]),
        maybe([0, 4, -1, 9007199254740993, 9223372036854775807]),
        maybe([0.0, 4.0, 4.5, -2.5, 0.1, 1e20, 1e-7]),
        maybe([decimal.Decimal(text) for text in ("0.00", "4.00", "4.50", "-2.55", "19.99")]),
        maybe(TEXTS),
        maybe([datetime.date(2024, 1, 5), datetime.date(2025, 3, 1)]),
        maybe([datetime.datetime(2025, 3, 1), datetime.datetime(2025, 3, 1, 10, 0, 0, 500000)]),
    ]


def table(seed: int, count: int = 60) -> list[list[Any]]:
    rng = random.Random(seed)
    return [row(rng, number) for number in range(count)]


def as_arrow(rows: list[list[Any]]) -> pa.Table:
    return pa.table(
        [pa.array(column, field.type) for column, field in zip(zip(*rows, strict=True), SCHEMA, strict=True)], SCHEMA
    )
