"""The keywords of one call, as the native module takes them."""

import dataclasses
import os
from collections.abc import Mapping, Sequence
from typing import Any

from ._errors import JsonordError

# These go to the command's own parser, so that each means what its flag does.
_CUTTING = ("input_format", "rows", "encoding", "columns", "delimiter", "skip_lines", "keep_empty_rows")
READING = (*_CUTTING, "text_columns", "schema", "types", "table_name")
_RUNNING = ("on_error", "memory", "temp_dir", "time_zone")
_WRITING = ("output", "output_format", "json_as")
_SEMANTICS = ("as_", "max_sort_length", "failed_cast", "quiet")


def listed(names: str | Sequence[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def paired(pairs: Mapping[str, Any] | str | Sequence[str]) -> list[str]:
    """As a flag has them: `NAME=VALUE`."""
    return [f"{name}={value}" for name, value in pairs.items()] if isinstance(pairs, Mapping) else listed(pairs)


@dataclasses.dataclass(frozen=True)
class Job:
    dialect: str
    sql: bool = False
    collation: str | None = None
    variables: dict[str, Any] | None = None
    json_columns: Sequence[str] = ()
    descending: bool = False
    options: Mapping[str, Any] = dataclasses.field(default_factory=dict)

    @classmethod
    def of(
        cls,
        dialect: str,
        sql: bool,
        collation: str | None,
        variables: Mapping[str, Any] | None,
        json_columns: Sequence[str],
        options: Mapping[str, Any],
        *,
        may_write: bool = False,
        descending: bool = False,
    ) -> "Job":
        given = {name: value for name, value in options.items() if value is not None}
        named = [*listed(json_columns), *listed(given.pop("json_column", ()))]
        if "text_column" in given:
            given["text_columns"] = given.pop("text_column")
        if "type" in given:
            given["types"] = given.pop("type")
        if "table" in given:
            given["table_name"] = given.pop("table")
        for name in given:
            if name not in (*_SEMANTICS, *READING, *_RUNNING, *(_WRITING if may_write else ())):
                raise TypeError(f"got an unexpected keyword argument {name!r}")
        if "output" not in given and "output_format" in given:
            raise JsonordError("output_format= needs an output=")
        if "as_" in given and not sql:
            raise JsonordError("as_= names the row in SQL, so it needs sql=True")
        if given.get("failed_cast", "zero") not in ("zero", "absent"):
            raise JsonordError(f"failed_cast is 'zero' or 'absent', not {given['failed_cast']!r}")
        return cls(dialect, bool(sql), collation, dict(variables or {}), named, bool(descending), given)

    def with_options(self, **options: Any) -> "Job":
        """An option that is `None` is taken away."""
        merged = {**self.options, **options}
        return dataclasses.replace(self, options={name: value for name, value in merged.items() if value is not None})

    @property
    def writes(self) -> bool:
        return "output" in self.options

    @property
    def row_name(self) -> str | None:
        return self.options.get("as_")

    @property
    def max_sort_length(self) -> int | None:
        return self.options.get("max_sort_length")

    @property
    def failed_casts_absent(self) -> bool:
        return bool(self.options.get("failed_cast") == "absent")

    @property
    def quiet(self) -> bool:
        return bool(self.options.get("quiet"))

    @property
    def flags(self) -> list[str]:
        flags = []
        for name, value in self.options.items():
            flag = "--" + name.replace("_", "-")
            if name in _SEMANTICS or value is False:
                continue
            if name in ("json_columns", "text_columns"):
                flags += [f"{flag[:-1]}={column}" for column in listed(value)]
            elif name == "types":
                flags += [f"--type={pair}" for pair in paired(value)]
            elif name == "table_name":
                flags.append(f"--table={value}")
            elif name == "columns":
                flags.append(f"{flag}={','.join(listed(value))}")
            else:
                text = os.fspath(value) if isinstance(value, os.PathLike) else value
                flags.append(flag if value is True else f"{flag}={text}")
        return flags
