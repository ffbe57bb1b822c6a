"""Objects as JSON and plain arrays, and back. Only storable classes are ever built."""

import dataclasses
import datetime as dt
import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from tailrace.common.errors import InputError
from tailrace.common.storable import STORABLE, TAGS

Fields = dict[str, Any]
Builder = Callable[[str, Fields, Fields], Any]


class Encoder:
    """Turns a value into JSON data, in which arrays stand as their positions in `arrays`."""

    def __init__(self) -> None:
        self.arrays: list[np.ndarray] = []

    def __call__(self, value: Any) -> Any:
        if type(value) in TAGS:
            return {"object": [TAGS[type(value)], *map(self._fields, _parts(value))]}
        if isinstance(value, np.generic) and value.dtype.kind in "biufU":
            value = value.item()
        if isinstance(value, float) and not math.isfinite(value):
            return {"float": str(value)}
        if value is None or isinstance(value, bool | int | float | str):
            return value
        if isinstance(value, list):
            return [self(each) for each in value]
        tag, content = self._tagged(value)
        return {tag: content}

    def _fields(self, fields: Mapping[str, Any]) -> dict[str, Any]:
        return {name: self(value) for name, value in fields.items()}

    def _tagged(self, value: Any) -> tuple[str, Any]:
        if type(value) is tuple:
            return "tuple", self(list(value))
        if isinstance(value, Mapping):
            return "dict", [self([key, each]) for key, each in value.items()]
        if isinstance(value, np.ndarray) and value.dtype.kind != "O":
            self.arrays.append(value)
            return "array", len(self.arrays) - 1
        if value is pd.NaT or value is pd.NA:
            return "missing", str(value)
        if isinstance(value, dt.timedelta):
            return "duration", pd.Timedelta(value).value
        if isinstance(value, dt.date):
            return "time", [pd.Timestamp(value).isoformat(), _zone_name(value)]
        return self._pandas(value)

    def _pandas(self, value: Any) -> tuple[str, Any]:
        if isinstance(value, pd.DataFrame):
            columns = [self._cells(value.iloc[:, at]) for at in range(value.shape[1])]
            return "frame", [self(value.index), self(value.columns), columns]
        if isinstance(value, pd.Series):
            return "series", [self(value.index), self(value.name), self._cells(value)]
        if isinstance(value, pd.Index) and value.nlevels == 1:
            return "index", [self(value.name), self._cells(value)]
        raise InputError(f"A value of type {type(value).__name__} cannot be saved.")

    def _cells(self, values: pd.Series | pd.Index) -> list[Any]:
        plain = isinstance(values.dtype, np.dtype) and values.dtype.kind != "O"
        return [str(values.dtype), self(values.to_numpy() if plain else values.tolist())]


def build(tag: str, arguments: Fields, fitted: Fields) -> Any:
    """Make a storable object from what it is constructed from, and what it has learnt since."""
    built = STORABLE[tag](**arguments)
    for name, value in fitted.items():
        if not _is_fitted(name):
            raise ValueError(f"{name} is no fitted attribute")
        setattr(built, name, value)
    return built


class Decoder:
    """Undoes an Encoder, given ways to fetch an array by its position and to build an object."""

    def __init__(self, array: Callable[[int], np.ndarray], builder: Builder = build) -> None:
        self._builders: dict[str, Callable[[Any], Any]] = {
            "object": lambda parts: builder(parts[0], *map(self._fields, parts[1:])),
            "float": float,
            "tuple": lambda items: tuple(self(items)),
            "dict": lambda pairs: dict(self(pairs)),
            "array": array,
            "missing": lambda text: pd.NaT if text == "NaT" else pd.NA,
            "duration": pd.Timedelta,
            "time": lambda parts: _time(*parts),
            "frame": lambda parts: self._frame(*parts),
            "series": lambda p: self._cells(*p[2]).set_axis(self(p[0])).rename(self(p[1])),
            "index": lambda parts: pd.Index(self._cells(*parts[1]), name=self(parts[0])),
        }

    def __call__(self, data: Any) -> Any:
        if isinstance(data, list):
            return [self(each) for each in data]
        if not isinstance(data, dict):
            return data
        ((tag, content),) = data.items()
        return self._builders[tag](content)

    def _fields(self, fields: Fields) -> Fields:
        return {name: self(value) for name, value in fields.items()}

    def _cells(self, dtype: str, cells: Any) -> pd.Series:
        return pd.Series(self(cells), dtype=dtype)

    def _frame(self, index: Any, names: Any, columns: list[Any]) -> pd.DataFrame:
        table = pd.DataFrame({at: self._cells(*column) for at, column in enumerate(columns)})
        rows = self(index)
        return table.reindex(range(len(rows))).set_axis(rows).set_axis(self(names), axis=1)


def _parts(value: Any) -> tuple[dict[str, Any], dict[str, Any]]:
    """Give what an object is constructed from, and what it has learnt since."""
    if dataclasses.is_dataclass(value):
        return {f.name: getattr(value, f.name) for f in dataclasses.fields(value) if f.init}, {}
    if isinstance(value, tuple):
        return value._asdict(), {}  # type: ignore[attr-defined]
    fitted = {name: each for name, each in vars(value).items() if _is_fitted(name)}
    return value.get_params(deep=False), fitted


def _is_fitted(name: str) -> bool:
    return name.endswith("_") and not name.startswith("_")


def _zone_name(time: dt.date) -> str | None:
    return getattr(getattr(time, "tzinfo", None), "key", None)


def _time(text: str, zone: str | None) -> pd.Timestamp:
    return pd.Timestamp(text) if zone is None else pd.Timestamp(text).tz_convert(zone)
