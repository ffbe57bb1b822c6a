"""A component's fitted models, reused while their training data and settings stay the same."""

import hashlib
import zipfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import fields, is_dataclass
from io import BytesIO
from typing import Any

import numpy as np
import pandas as pd

import tailrace
from tailrace.common.errors import InputError
from tailrace.common.times import nanoseconds
from tailrace.study.saving import VERSION, load, saved_bytes

ENDING = ".tailrace"


class ModelCache:
    """Takes the model files of an earlier run, and collects those of this one.

    A file's fingerprint is its zip comment, so the two can never be parted.
    """

    def __init__(self, earlier: Mapping[str, bytes]) -> None:
        self._earlier = earlier
        self.files: dict[str, bytes] = {}
        self.reused: list[str] = []
        self._refusals: dict[str, str] = {}

    def fitted(self, name: str, fit: Callable[[], Any], *inputs: object) -> Any:
        """Give the earlier model if it was made from the same inputs, or else fit one."""
        file, fingerprint = name + ENDING, _fingerprint(inputs)
        with suppress(KeyError, InputError, zipfile.BadZipFile):
            if zipfile.ZipFile(BytesIO(self._earlier[file])).comment == fingerprint:
                model = load(BytesIO(self._earlier[file]))
                self.files[file] = self._earlier[file]
                self.reused.append(name)
                return model
        return self.add(name, fit(), fingerprint)

    def add(self, name: str, model: Any, fingerprint: bytes = b"") -> Any:
        """Collect a model that has just been fitted, if it can be saved, and give it back."""
        try:
            content = BytesIO(saved_bytes(model))
        except InputError as error:
            self._refusals[name] = f"The model has no file. {error}"
            return model
        with zipfile.ZipFile(content, "a") as archive:
            archive.comment = fingerprint
        self.files[name + ENDING] = content.getvalue()
        return model

    def unsaved(self, name: str) -> list[str]:
        """Say why a model could not be saved, if so."""
        return [self._refusals[name]] if name in self._refusals else []


def _fingerprint(inputs: tuple[object, ...]) -> bytes:
    digest = hashlib.sha256()
    for part in _parts((tailrace.__version__, VERSION, *inputs)):
        digest.update(part)
    return digest.hexdigest().encode()


def _parts(value: Any) -> Iterator[Any]:
    """Give all of a value as buffers, where its repr would shorten arrays and tables."""
    if isinstance(value, np.ndarray):
        plain = value.dtype.kind != "O"
        yield np.ascontiguousarray(value).view(np.uint8) if plain else repr(value.tolist()).encode()
    elif isinstance(value, pd.DataFrame):
        index = value.index
        rows = nanoseconds(index) if isinstance(index, pd.DatetimeIndex) else index.to_numpy()
        columns = [(name, value[name].to_numpy()) for name in value.columns]
        yield from _parts([str(index.dtype), rows, columns, value.attrs.get("units")])
    elif is_dataclass(value):
        yield from _parts([getattr(value, field.name) for field in fields(value)])
    elif isinstance(value, list | tuple | dict):
        for each in value.items() if isinstance(value, dict) else value:
            yield from _parts(each)
    else:
        yield f"{value!r};".encode()
