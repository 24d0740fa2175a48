"""The exceptions and warnings that the native module gives, in Python's words."""

import re
import sys
import warnings
from types import FrameType

_KEYWORDS = {
    "--sql": "sql=True",
    "--type": "types=",
    "--table": "table_name=",
    **{
        f"--{name}": f"{name.replace('-', '_')}=True"
        for name in ("keep-empty-rows", "ignore-name-case", "null-is-missing", "allow-repeated-keys")
    },
    "--as": "as_=",
    "--var": "variables=",
    "--json-column": "json_columns=",
    "--text-column": "text_columns=",
    **{
        f"--{name}": f"{name.replace('-', '_')}="
        for name in (
            *("input-format", "rows", "encoding", "columns", "delimiter", "skip-lines", "on-error"),
            *("output-format", "json-as", "memory", "max-sort-length", "schema", "time-zone"),
            *("only", "rename", "tolerance", "relative-tolerance", "unordered"),
        )
    },
}
# A flag, perhaps with the name of its value as a usage message has it, or with a value that ends its clause.
_FLAG = re.compile(r"(?<=[ '])(--[a-z-]+)(?: <[A-Z,]+>| \w+=JSON| ('.*'|\d+|[\w-]+(?=$|[,;])))?")


class JsonordError(ValueError):
    """Bad data, a bad argument, or an expression that failed on a row.

    Attributes:
        row: The row to blame, counted from 0 through all chunks, if there is one.
        other_row: The second of two rows that the dialect cannot order.
        position: The byte offset of the fault in the row's text, or in the expression.
    """

    def __init__(
        self, message: str, row: int | None = None, other_row: int | None = None, position: int | None = None
    ) -> None:
        super().__init__(message)
        self.row = row
        self.other_row = other_row
        self.position = position


class ExpressionError(JsonordError):
    """An expression that does not parse, or that the dialect refuses."""


class JsonordWarning(UserWarning):
    """Something that is no error but may not be what was meant, such as a path that is in no row."""


def _as_keyword(found: re.Match[str]) -> str:
    flag, value = found.groups()
    keyword = _KEYWORDS.get(flag)
    if keyword is None or (value and not keyword.endswith("=")):
        return (keyword or flag) + found[0][len(flag) :]
    if value is None or value.isdigit() or value.startswith("'"):
        return keyword + (value or "")
    return keyword + repr([value] if keyword.endswith("columns=") else value)


def _with_keywords(message: str) -> str:
    """The command's flags become keywords. A line that starts with a space shows the user's own text."""
    lines = message.split("\n")
    return "\n".join(line if line.startswith(" ") else _FLAG.sub(_as_keyword, line) for line in lines)


def summary_with_keywords(summary: str) -> str:
    """In a comparison's summary, advice follows a semicolon."""
    lines = (line.replace("--key 1", "key='1'").partition(";") for line in summary.split("\n"))
    return "\n".join(fact + semicolon + _FLAG.sub(_as_keyword, advice) for fact, semicolon, advice in lines)


def exception(
    is_of_expression: bool, message: str, row: int | None, other_row: int | None, position: int | None
) -> JsonordError:
    return (ExpressionError if is_of_expression else JsonordError)(_with_keywords(message), row, other_row, position)


def warn(message: str) -> None:
    """The warning points at the line that called into the package."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(_with_keywords(message), JsonordWarning, stacklevel=level)
