"""Compare, sort and group JSON, exactly as a named database does.

    >>> import jsonord
    >>> jsonord.sort([{"v": True}, {"v": "a"}, {"v": 2}], "$.v", dialect="postgres")
    [{'v': 'a'}, {'v': 2}, {'v': True}]
    >>> jsonord.filter([{"v": "7"}, {"v": 1}], "doc->>'$.v' > 5", sql=True)
    [{'v': '7'}]
    >>> jsonord.sort(['true', '"a"', '2'], dialect="postgres").to_pylist()
    ['"a"', '2', 'true']

The data is a list, a column or a table of pyarrow, Polars, pandas or DuckDB, anything else with the
Arrow PyCapsule interface, or the path of a file or folder.

In a list or a *column*, `$` is the item. Python's values become JSON one by one, and Arrow's as the
dialect converts SQL values. Where all items are strings they are JSON text, unless the list is a
`Values`. `None` or a null row is absent, which is not JSON `null`.

In a *table*, `$` is the record and a column is `$.name`. A text column there holds plain strings,
unless it has the `arrow.json` type, is listed in `json_columns`, has a path step into it, as in
`$.name.member`, is used as JSON in SQL, or outside SQL is a sort key by its bare name.

`sql=True` reads expressions as the dialect's own SQL, in which an item is the column `doc`.
`collation` is PostgreSQL's, such as `"en-US-x-icu"`. The command's other flags are keywords too:

- `as_`, `max_sort_length`, `failed_cast`, `on_error`, `quiet`, `memory`, `temp_dir`, `time_zone`
- for files: `input_format`, `rows`, `encoding`, `text_columns`, `columns`, `delimiter`, `skip_lines`,
  `keep_empty_rows`, `schema`, `types` (a dict), `table_name`
- to write the rows to a file, and not return them: `output`, `output_format`, `json_as`

Arrow data is not copied on the way in, and the GIL is released while jsonord works on it.
"""

from . import _native, testing
from ._columns import compare, parse, to_text
from ._diff import DiffReport, diff
from ._errors import ExpressionError, JsonordError, JsonordWarning
from ._matching import Differences, compare_tables, join
from ._queries import evaluate, filter, predicate, sort, sort_indices, sort_keys
from ._values import Values

__all__ = [
    "DIALECTS",
    "SORT_KEY_VERSION",
    "DiffReport",
    "Differences",
    "ExpressionError",
    "JsonordError",
    "JsonordWarning",
    "Values",
    "compare",
    "compare_tables",
    "diff",
    "evaluate",
    "filter",
    "join",
    "parse",
    "predicate",
    "sort",
    "sort_indices",
    "sort_keys",
    "testing",
    "to_text",
]
__version__: str = _native.VERSION

DIALECTS: tuple[str, ...] = tuple(_native.DIALECTS)
"""The names that `dialect=` takes."""

SORT_KEY_VERSION: int = _native.SORT_KEY_VERSION
"""The version of the bytes that `sort_keys` gives. Store it beside keys that you keep."""
