"""Saved models: one zip file of JSON and arrays, which cannot run code when it is loaded."""

import json
import zipfile
from importlib import import_module
from io import BytesIO
from os import PathLike
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

import tailrace
from tailrace.common.errors import InputError
from tailrace.common.storable import TAGS
from tailrace.detectors.registry import all_detectors, is_built_in
from tailrace.study.codec import Decoder, Encoder, build
from tailrace.study.files import write_atomically
from tailrace.study.migration import from_format_1

FORMAT = "tailrace-model"
VERSION = 2

_BUILDERS = {1: from_format_1, 2: build}

_MANIFEST = "model.json"
_FIXED_DATE = (2000, 1, 1, 0, 0, 0)  # so that equal models give equal files


def save(model: Any, path: str | PathLike[str]) -> None:
    """Write a fitted model, or a set of verdicts, to a file. A failure leaves any old file whole.

    The usual ending is ``.tailrace``. Every later release can load the file.
    """
    write_atomically(Path(path), saved_bytes(model))


def load(source: str | PathLike[str] | BinaryIO) -> Any:
    """Read what `save` wrote, in this release or an earlier one.

    A model gives the results that it gave before. Only a Monitor of format 1 scores a little
    differently: it keeps what it learnt, and its notes say what a refit would add.

    Nothing that the file names is imported, so a detector of your own must be registered first.
    """
    name = source if isinstance(source, str | PathLike) else getattr(source, "name", "The file")
    try:
        with zipfile.ZipFile(source) as archive:
            manifest = json.loads(archive.read(_MANIFEST))
            if manifest["format"] != FORMAT:
                raise ValueError("another format")
            if "defined_in" in manifest and manifest["kind"] not in all_detectors():
                raise InputError(
                    f'{name} holds the detector "{manifest["kind"]}", which is not registered. '
                    f'It was defined in "{manifest["defined_in"]}": import or run that first.'
                )
            if manifest["version"] > VERSION or not _knows(manifest["kind"]):
                raise InputError(
                    f"{name} was saved by a newer Tailrace ({manifest['written_by']}) than this "
                    f"one ({tailrace.__version__}). Update Tailrace to open it."
                )

            def array(position: int) -> np.ndarray:
                content = BytesIO(archive.read(f"arrays/{position}.npy"))
                return np.lib.format.read_array(content, allow_pickle=False)

            return Decoder(array, _BUILDERS[manifest["version"]])(manifest["content"])
    except InputError:
        raise
    except (FileNotFoundError, PermissionError, IsADirectoryError) as error:
        raise InputError(f"{name} cannot be opened: {error.strerror}.") from error
    except Exception as error:  # damage can surface in the zip, the JSON, an array or a class
        raise InputError(
            f"{name} is damaged, or was not written by tailrace.save ({type(error).__name__}: "
            f"{error}). Restore it from a copy, or fit the model again."
        ) from error


def saved_bytes(model: Any) -> bytes:
    """Give the content of the file that `save` writes."""
    kind = type(model).__name__
    if type(model) not in TAGS or not _knows(kind):
        raise InputError(
            f"Only Tailrace's models, verdicts and registered detectors can be saved, and not a "
            f"{kind}."
        )
    if hasattr(model, "get_params") and not any(name.endswith("_") for name in vars(model)):
        raise InputError(
            f"This {kind} is not fitted, so there is nothing to save. Call fit() first."
        )
    encode = Encoder()
    manifest = {
        "format": FORMAT,
        "version": VERSION,
        "written_by": tailrace.__version__,
        "kind": kind,
        "content": encode(model),
    }
    if not is_built_in(type(model)):
        manifest["defined_in"] = type(model).__module__  # for the error only: never imported
    content = BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr(
            zipfile.ZipInfo(_MANIFEST, _FIXED_DATE), json.dumps(manifest, allow_nan=False)
        )
        for position, array in enumerate(encode.arrays):
            with archive.open(zipfile.ZipInfo(f"arrays/{position}.npy", _FIXED_DATE), "w") as file:
                np.lib.format.write_array(file, array, allow_pickle=False)
    return content.getvalue()


def _knows(kind: str) -> bool:
    """Load a public class, and with it the classes of its parts."""
    if kind in all_detectors():
        return True
    for package in ("tailrace", "tailrace.startups", "tailrace.coolers", "tailrace.health"):
        offered = import_module(package)
        if kind in offered.__all__:
            return getattr(offered, kind) in TAGS
    return False
