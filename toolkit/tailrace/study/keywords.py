"""Tables of a study that stand for a function's keywords, checked against its signature."""

import inspect
from collections.abc import Callable, Collection, Iterable
from difflib import get_close_matches
from operator import attrgetter
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    TypeAdapter,
    ValidationError,
    model_validator,
)
from pydantic_core import PydanticCustomError

import tailrace
from tailrace.common.signatures import argument_types
from tailrace.common.times import Period, timestamp

_NEVER_STORED = ("self", "progress")


def mistake(key: object, problem: str) -> PydanticCustomError:
    """Make the error for one key of the table being checked."""
    return PydanticCustomError("mistake", "{problem}", {"key": key, "problem": problem})


def nearest(word: object, valid: Iterable[str]) -> str:
    """Point to the valid word most like a wrong one."""
    close = get_close_matches(str(word), list(valid), n=1, cutoff=0.0)
    return f'Did you mean "{close[0]}"?' if close else "There is none to choose from."


def require_keys(table: Iterable[str], valid: Collection[str]) -> None:
    """Refuse a key that is not among the valid ones."""
    for key in table:
        if key not in valid:
            raise mistake(key, f"there is no such key. {nearest(key, valid)}")


class Table(BaseModel):
    """A table of a study with a fixed set of keys."""

    model_config = ConfigDict(extra="forbid")

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, table: Any) -> Any:
        if isinstance(table, dict):
            require_keys(table, cls.model_fields)
        return table


def check_keywords(
    function: Callable[..., Any], table: dict[str, Any], given: Collection[str] = ()
) -> dict[str, Any]:
    """Refuse keys that the function does not take, and values of the wrong type.

    `given` names the parameters that the study supplies in another way.
    """
    names = [n for n in inspect.signature(function).parameters if n not in (*given, *_NEVER_STORED)]
    require_keys(table, names)
    hints = argument_types(function)
    for key, value in table.items():
        checker = TypeAdapter(hints[key], config=ConfigDict(arbitrary_types_allowed=True))
        try:
            checker.validate_python(value, strict=True)
        except ValidationError as error:
            wanted = error.errors()[0]["msg"].replace("Input", "it")
            raise mistake(key, f"{value!r} will not do: {wanted}.") from error
    return table


def keywords_of(function: str, *given: str) -> AfterValidator:
    """Validate a field as keywords of the public function of this name, loaded only if used."""
    return AfterValidator(
        lambda table: check_keywords(attrgetter(function)(tailrace), table, given)
    )


def _time(text: str) -> str:
    if text:
        timestamp(text)
    return text


Keywords = dict[str, Any]
Time = Annotated[str, AfterValidator(_time)]
"""Year first, such as "2024-03-04 15:30". Empty leaves that side of a period open."""
Periods = list[Annotated[list[Time], Field(min_length=2, max_length=2)]]


def open_ended(periods: list[list[str]]) -> list[Period]:
    """Give a study's periods as the toolkit takes them."""
    return [(start or None, end or None) for start, end in periods]
