"""Writing a file so that a crash or a full disk leaves the old one whole."""

import os
import secrets
from pathlib import Path

from tailrace.common.errors import InputError


def write_atomically(path: Path, content: bytes) -> None:
    """Write beside the target, and only then take its place."""
    draft = path.with_name(f".{path.name}.{secrets.token_hex(4)}.part")
    try:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise InputError(
            f"{path} could not be written: {error.strerror}. Any earlier file is unchanged."
        ) from error
    finally:
        if draft.exists():
            draft.unlink()
