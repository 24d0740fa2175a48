"""Reads src/dialect/collation/tables off the servers. `scripts/check-servers --write-tables` saves them."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from .start import Servers

FOLDER = Path(__file__).parents[2] / "src" / "dialect" / "collation" / "tables"
# The later planes hold only ideographs, private use and unassigned code points, but for these two blocks.
CODE_POINTS = [*range(0xD800), *range(0xE000, 0x20000), *range(0x2F800, 0x2FA20), *range(0xE0000, 0xE01F0)]
HANGUL = range(0xAC00, 0xD7A4)
Levels = list[list[int]]


def of_each_letter(cursor: Any, function: str, collation: str) -> dict[int, str]:
    """The function's result in hex, for each code point."""
    letter = f"CONVERT(CHAR(point USING utf32) USING utf8mb4) COLLATE {collation}"
    points = f"JSON_TABLE('{CODE_POINTS}', '$[*]' COLUMNS (point INT PATH '$')) AS points"
    cursor.execute(f"SELECT point, HEX({function}({letter})) FROM {points}")
    return {int(point): result for point, result in cursor.fetchall()}


def levels_of(weights: str) -> Levels:
    levels: Levels = [[]]
    for at in range(0, len(weights), 4):
        if weight := int(weights[at : at + 4], 16):
            levels[-1].append(weight)
        else:
            levels.append([])
    return levels + [[]] * (3 - len(levels))


def is_computed(point: int, levels: Levels) -> bool:
    """Whether the weights follow from the code point, as src/dialect/collation/uca.rs works them out."""
    primaries = levels[0]
    is_implicit = len(primaries) == 2 and primaries[0] >= 0xFB00 and levels[1:] == [[0x20], [0x02]]
    is_own = is_implicit and (primaries[0] == 0xFB00 or primaries[1] == point & 0x7FFF | 0x8000)
    return point in HANGUL or (is_own and not 0x2F800 <= point < 0x2FA20)


def unicode_weights(cursor: Any) -> Iterator[str]:
    yield "# utf8mb4_0900_as_cs: a code point, how many follow it with the next primary weight, and three levels."
    runs: list[tuple[int, int, Levels]] = []
    for point, weights in of_each_letter(cursor, "WEIGHT_STRING", "utf8mb4_0900_as_cs").items():
        levels = levels_of(weights)
        if is_computed(point, levels):
            continue
        first, more, start = runs[-1] if runs else (0, 0, [[]])
        if len(start[0]) == 1 and (point, levels) == (first + more + 1, [[start[0][0] + more + 1], *start[1:]]):
            runs[-1] = (first, more + 1, start)
        else:
            runs.append((point, 0, levels))
    for point, more, levels in runs:
        yield ";".join([f"{point:X}", f"{more:X}", *(" ".join(f"{weight:X}" for weight in level) for level in levels)])


def changed_letters(cursor: Any, function: str, collation: str, read: Callable[[str], int]) -> Iterator[str]:
    yield f"# {function} in {collation}: each code point that it changes, and to what."
    for point, result in of_each_letter(cursor, function, collation).items():
        # The server loses a letter whose other case takes more bytes, and weighs all past the first plane alike.
        if result and read(result) != point and not (point > 0xFFFF and function == "WEIGHT_STRING"):
            yield f"{point:X};{read(result):X}"


def icu_names(servers: Servers) -> Iterator[str]:
    yield "# The ICU collations of PostgreSQL, each without its ending `-x-icu`."
    names = servers.postgres().execute("SELECT collname FROM pg_collation WHERE collname LIKE '%-x-icu' ORDER BY 1")
    yield from (name.removesuffix("-x-icu") for (name,) in names.fetchall())


def read_tables(servers: Servers) -> dict[str, str]:
    cursor = servers.mysql()

    def letter(utf8: str) -> int:
        return ord(bytes.fromhex(utf8).decode())

    tables = {
        "uca_weights": unicode_weights(cursor),
        "general_weights": changed_letters(cursor, "WEIGHT_STRING", "utf8mb4_general_ci", lambda text: int(text, 16)),
        "icu_names": icu_names(servers),
    }
    for name, collation in [("uca", "utf8mb4_0900_bin"), ("general", "utf8mb4_bin")]:
        for function in ("LOWER", "UPPER"):
            tables[f"{name}_{function.lower()}"] = changed_letters(cursor, function, collation, letter)
    return {f"{name}.txt": "".join(f"{line}\n" for line in lines) for name, lines in tables.items()}


def write_tables(servers: Servers) -> None:
    for name, text in read_tables(servers).items():
        (FOLDER / name).write_text(text)
