"""What a release promises to programs: each recorded name and argument stays as it is."""

import inspect
import json
from pathlib import Path

import pytest
import typer.main

import tailrace as tr
import tailrace_widgets as tw
from tailrace_widgets.app import routes
from tailrace_widgets.cli import app

SAVED = Path(__file__).parent / "saved"


def arguments(function):
    """List a function's arguments in order. Those given by name only have a star in front."""
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    return [p.name if p.kind < p.KEYWORD_ONLY else f"*{p.name}" for p in parameters]


def own_members(kind):
    classes = [c for c in kind.__mro__ if c.__module__.startswith("tailrace")]
    names = {name for c in classes for name in [*vars(c), *inspect.get_annotations(c)]}
    generated = ("set_", "param")  # by scikit-learn and by param
    return sorted(n for n in names if not (n.startswith(("_", *generated)) or n.endswith("_")))


def names_in(package, prefix):
    for name in package.__all__:
        path, value = f"{prefix}.{name}", getattr(package, name)
        if inspect.ismodule(value):
            yield from names_in(value, path)
        elif inspect.isfunction(value):
            yield path, arguments(value)
        elif inspect.isclass(value) and hasattr(value, "get_params"):
            yield path, arguments(value)
            yield from members_of(value, path)
        elif inspect.isclass(value) and prefix != "tw":
            yield path, []
            yield from members_of(value, path)
        else:
            yield path, []


def members_of(kind, path):
    for name in own_members(kind):
        member = getattr(kind, name, None)
        yield f"{path}.{name}", arguments(member) if inspect.isfunction(member) else []


def surface():
    """Give every public name, command and address with its arguments."""
    commands = typer.main.get_command(app).commands
    return {
        **dict(names_in(tr, "tr")),
        **dict(names_in(tw, "tw")),
        "tw.Session": arguments(tw.Session),
        **{
            f"tailrace {name}": [f"*{flag}" for p in each.params for flag in p.opts]
            for name, each in commands.items()
        },
        **{address: [] for address in routes(Path(), 0)},
    }


@pytest.mark.parametrize("release", ["v1", "v2"])
def test_nothing_that_was_released_is_gone_or_has_moved(release):
    now = surface()
    for name, released in json.loads((SAVED / release / "surface.json").read_text("utf-8")).items():
        by_position = [each for each in released if not each.startswith("*")]
        assert now[name][: len(by_position)] == by_position, name
        assert {each.lstrip("*") for each in released} <= {a.lstrip("*") for a in now[name]}, name
