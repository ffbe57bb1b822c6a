"""study.toml: from text to a checked Study, and back without losing its comments."""

import datetime as dt
import tomllib
from collections.abc import Mapping, MutableMapping
from pathlib import Path
from typing import Any, TypeGuard

import tomlkit
from pydantic import ValidationError
from tomlkit.items import AoT

from tailrace.common.errors import InputError
from tailrace.study.schema import VERSION, Study

_REMOVED = "# tailrace: removed table"


def study_text(path: Path) -> str:
    """Read a study's file."""
    try:
        return decoded(path.read_bytes(), str(path))
    except OSError as error:
        raise InputError(f"{path} cannot be opened: {error.strerror}.") from error


def decoded(content: bytes, name: str) -> str:
    """Give a study's text. Notepad may have put a byte-order mark before it."""
    try:
        return content.decode(
            "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        )
    except UnicodeDecodeError as error:
        raise InputError(f"{name} is not UTF-8 text. Save it again with that encoding.") from error


def parse(text: str, name: str) -> Study:
    """Check a study, and report every mistake with its key."""
    try:
        content = _dates_as_text(tomllib.loads(text))
    except tomllib.TOMLDecodeError as error:
        hint = ' In "double quotes", write a path with / and not \\.' if "\\" in text else ""
        raise InputError(f"{name} is not valid TOML: {error}.{hint}") from error
    version = content.get("version")
    if isinstance(version, int) and version > VERSION:
        raise InputError(f"{name} has version {version}, from a newer Tailrace. Update this one.")
    if version != VERSION:
        raise InputError(f"{name}, version: the first line must be `version = {VERSION}`.")
    return validated(content, name)


def validated(content: dict[str, Any], name: str) -> Study:
    """Check a study that is given as plain values."""
    try:
        return Study.model_validate(content)
    except ValidationError as error:
        raise InputError("\n".join(f"{name}, {_explained(e)}" for e in error.errors())) from error


def written(study: Study, earlier: str = "") -> str:
    """Write a study, changing in its earlier text only what differs."""
    document = tomlkit.parse(earlier)
    _merge(
        document,
        study.model_dump(exclude_defaults=True),
        _dates_as_text(document.unwrap()),
        study.model_dump(exclude_none=True),
    )
    lines = tomlkit.dumps(document).splitlines(keepends=True)
    return "".join(line for line in lines if not line.rstrip().endswith(_REMOVED))


def plain(value: Any) -> Any:
    """Make values fit for TOML, which has no tuples and nothing for None."""
    if isinstance(value, dict):
        return {key: plain(each) for key, each in value.items() if each is not None}
    return [plain(each) for each in value] if isinstance(value, list | tuple) else value


def _explained(error: Mapping[str, Any]) -> str:
    context = error.get("ctx", {})
    path = [*error["loc"], *([context["key"]] if "key" in context else [])]
    # A person counts tables from 1.
    key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in path)
    if error["type"] == "missing":
        problem = "this key is missing."
    elif error["type"] == "mistake" or "error" in context:
        problem = str(context.get("error", error["msg"]))
    else:
        problem = f"{error['input']!r} will not do: {error['msg'].replace('Input', 'it')}."
    return f"{key.lstrip('.') or 'at the top'}: {problem}"


def _dates_as_text(value: Any) -> Any:
    """Let a time be written with or without quotes."""
    if isinstance(value, dict):
        return {key: _dates_as_text(each) for key, each in value.items()}
    if isinstance(value, list):
        return [_dates_as_text(each) for each in value]
    return str(value) if isinstance(value, dt.date) else value


def _merge(
    table: MutableMapping[str, Any],
    needed: dict[str, Any],
    old: dict[str, Any],
    full: dict[str, Any],
) -> None:
    """Make `table`, whose values are `old`, mean `full`. Only `needed` must be spelt out."""
    for key in old.keys() - full.keys():
        del table[key]
    for key, value in full.items():
        was = old.get(key)
        if was == value or (key not in old and key not in needed):
            continue
        wanted = needed.get(key, value)
        if isinstance(was, dict) and isinstance(value, dict):
            _merge(table[key], needed.get(key, {}), was, value)
        elif _are_tables(was) and isinstance(value, list):
            _merge_tables(table[key], wanted, was, value)
        else:
            table[key] = wanted


def _merge_tables(
    tables: Any, needed: list[dict[str, Any]], old: list[dict[str, Any]], full: list[dict[str, Any]]
) -> None:
    """Do as `_merge` for a list of tables, leaving the comments with the tables that stay."""
    done, gone = 0, []
    for at, was in enumerate(old):
        stays = [done < len(full) and each.items() <= full[done].items() for each in old[at:]]
        if done == len(full) or (any(stays) and not stays[0]):
            gone.append(at)
        else:
            _merge(tables[at], needed[done], was, full[done])
            done += 1
    for added in needed[done:]:
        tables.append(added)
    for at in reversed(gone):
        if isinstance(tables, AoT):
            # tomlkit counts a comment above the next table as part of this one. So empty this
            # one, and mark its header for `written` to drop.
            for key in old[at]:
                del tables[at][key]
            tables[at].comment(_REMOVED)
        else:
            del tables[at]


def _are_tables(value: Any) -> TypeGuard[list[dict[str, Any]]]:
    return isinstance(value, list) and bool(value) and isinstance(value[0], dict)
