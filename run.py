"""Install Tailrace into .venv if need be, then run it.

    python run.py lab      open JupyterLab on the first notebook
    python run.py serve    serve the workbenches; any other `tailrace` command works too
    python run.py test     run the tests; further words go to pytest
    python run.py lint     run ruff, mypy and import-linter
    python run.py bench X  run benchmarks/X.py
    python run.py samples  write sample_data again

Only the standard library is used here, so that a bare Python is enough.
"""

from __future__ import annotations

import hashlib
import os
import signal
import subprocess
import sys
import venv
from pathlib import Path

OLDEST_PYTHON = (3, 11)
ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
SCRIPTS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
PYTHON = SCRIPTS / ("python.exe" if os.name == "nt" else "python")
EXTRAS_FOR = {"test": ["test"], "lint": ["test", "lint"], "bench": ["test", "bench"]}
OPTIONAL = {"cae": "the autoencoder", "fleet": "running on a Dask cluster"}


def fingerprint() -> str:
    """Identify all that an installation depends on, the folder's own place included."""
    digest = hashlib.sha256(str(ROOT).encode())
    for name in ("pyproject.toml", "constraints.txt"):
        digest.update((ROOT / name).read_bytes())
    return digest.hexdigest()


def pip_install(extras: list[str]) -> bool:
    """Install the project with some extras, at the pinned versions."""
    target = f".[{','.join(extras)}]" if extras else "."
    pip = [str(PYTHON), "-m", "pip", "install", "--disable-pip-version-check"]
    # pip compiles all but an editable install, and Python may be set to keep no bytecode itself.
    subprocess.call([str(PYTHON), "-m", "compileall", "-q", "toolkit", "widgets"], cwd=ROOT)
    return subprocess.call([*pip, "-c", "constraints.txt", "-e", target], cwd=ROOT) == 0


def install(extras: list[str]) -> None:
    """Bring .venv up to date. Stamps are written last, so a broken-off install is retried."""
    stamps = [ENVIRONMENT / f"installed-{part}" for part in ["tailrace", *extras]]
    wanted = fingerprint()
    if PYTHON.exists() and all(s.exists() and s.read_text() == wanted for s in stamps):
        return
    print("Installing Tailrace into .venv. This takes a few minutes, once.", flush=True)
    if not (PYTHON.exists() and stamps[0].exists()):
        venv.create(ENVIRONMENT, with_pip=True, symlinks=os.name != "nt")
    if not pip_install([*extras, *OPTIONAL]):
        # TensorFlow has no build for the newest Pythons, nor for every processor.
        if not pip_install(extras):
            sys.exit(
                "The installation failed; pip gives the reason above. "
                "For a machine with no internet, see docs/getting-started.md."
            )
        for extra, purpose in OPTIONAL.items():
            if not pip_install([extra]):
                print(f"All works but {purpose}, whose packages could not be installed here.")
    for stamp in stamps:
        stamp.write_text(wanted)


def call(command: list[str], folder: Path | None = None) -> int:
    """Run a program to its end; Ctrl+C is left to it, so that it can shut down in order."""
    with subprocess.Popen(command, cwd=folder) as process:
        interrupt = signal.signal(signal.SIGINT, signal.SIG_IGN)
        terminate = signal.signal(signal.SIGTERM, lambda *_: process.terminate())
        status = process.wait()
    signal.signal(signal.SIGINT, interrupt)
    signal.signal(signal.SIGTERM, terminate)
    return status


def main(words: list[str]) -> int:
    if sys.version_info < OLDEST_PYTHON:
        sys.exit(f"Tailrace needs Python 3.11 or newer, and this is {sys.version.split()[0]}.")
    if not words:
        print(__doc__)
        return 0
    command, rest = words[0], words[1:]
    install(EXTRAS_FOR.get(command, []))
    module = [str(PYTHON), "-m"]
    if command == "test":
        return call([*module, "pytest", *rest], ROOT)
    if command == "lint":
        checks = [
            [*module, "ruff", "check"],
            [*module, "ruff", "format", "--check"],
            [*module, "mypy"],
            [str(SCRIPTS / "lint-imports")],
        ]
        return int(any([call(check, ROOT) for check in checks]))  # noqa: C419 (run them all)
    if command == "bench":
        if not rest:
            sys.exit("Name a benchmark; docs/benchmarks.md lists them.")
        return call([*module, f"benchmarks.{rest[0]}", *rest[1:]], ROOT)
    if command == "samples":
        return call([*module, "tailrace.simulation"])
    return call([*module, "tailrace_widgets", *words])


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
