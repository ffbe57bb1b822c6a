"""Finding and changing the tables of a study, as the plain values that TOML holds."""

import os
from itertools import count
from typing import Any

from tailrace.study.places import SAMPLE, Place
from tailrace.study.schema import Component
from tailrace_widgets.kit.renaming import renamed, renames_between

Table = dict[str, Any]

_NAMING_SIGNALS = {"resample", "clean", "roles", "detect", "startups", "coolers", "verdicts"}


def plain(value: Any) -> Any:
    """Make values fit for TOML, which has no tuples and nothing for None."""
    if isinstance(value, dict):
        return {key: plain(each) for key, each in value.items() if each is not None}
    return [plain(each) for each in value] if isinstance(value, list | tuple) else value


def rebased(pattern: str, old: Place, new: Place) -> str:
    """Write a path as the study's own folder sees it."""
    if pattern.startswith(SAMPLE) or pattern in old.dropped or old.folder == new.folder:
        return pattern
    try:
        return os.path.relpath(old.folder / pattern, new.folder).replace("\\", "/")
    except ValueError:  # on another drive
        return (old.folder / pattern).absolute().as_posix()


def component_in(study: Table, named: Component) -> Table:
    """Find the component of this unit and name, or add it."""
    components: list[Table] = study.setdefault("components", [])
    for each in components:
        if (each.get("unit", ""), each["name"]) == (named.unit, named.name):
            return each
    components.append({"unit": named.unit, "name": named.name})
    return components[-1]


def source_in(study: Table, source: Table, present: str | None) -> str:
    """Update the source that has these files, the component's own first, or add one."""
    sources = study.setdefault("sources", {})
    same = [key for key in (present, *sources) if key and sources[key]["files"] == source["files"]]
    if same:
        key = same[0]
        _pass_on_names(study, key, source)
    else:
        key = next(f"source{n}" for n in count(1) if f"source{n}" not in sources)
    sources[key] = sources.get(key, {}) | source
    return str(key)


def renames_from(earlier: Table, source: Table) -> dict[str, str]:
    """Give the new name of each signal that two tables of one source call differently."""
    before, now = (each.get("read", {}).get("names", {}) for each in (earlier, source))
    by_name = isinstance(before, dict) and isinstance(now, dict)
    return renames_between(before, now) if by_name else {}


def _pass_on_names(study: Table, key: str, source: Table) -> None:
    """Where a source's signals get new names, give them to all that uses it."""
    stored = study["sources"][key]
    renames = renames_from(stored, source)
    users = [each for each in study["components"] if each.get("source") == key]
    for table in [stored, *users]:
        for part in table.keys() & _NAMING_SIGNALS:
            table[part] = renamed(table[part], renames, part)
