"""The `tailrace` command. Each subcommand imports what it needs, so that help is instant."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

FAILURE, ALARMS, BLIND = 1, 3, 4  # 2 is taken: it means that the command line was wrong

app = typer.Typer(
    help="Condition monitoring of hydropower plants from SCADA exports.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


@app.callback()
def _before_any() -> None:
    # A Windows console or log file may lack a character of a signal's name.
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")


@app.command(context_settings={"allow_extra_args": True, "ignore_unknown_options": True})
def lab(context: typer.Context) -> None:
    """Open JupyterLab on the first notebook. Further options go to JupyterLab."""
    from tailrace_widgets.lab import start_lab

    with _as_sentence():
        start_lab(context.args)


@app.command()
def serve(
    port: Annotated[int, Option(min=1, max=65535, help="The port to listen on.")] = 5006,
    browser: Annotated[bool, Option(help="Open the app in the browser.")] = True,
    data: Annotated[
        Path | None,
        Option(
            exists=True,
            file_okay=False,
            help="The folder that visitors may read. By default this one, if it has a study.toml.",
        ),
    ] = None,
    address: Annotated[str, Option(help="Any but loopback needs a password.")] = "127.0.0.1",
    password: Annotated[
        str | None, Option(envvar="TAILRACE_PASSWORD", help="Asked of each visitor.")
    ] = None,
    origin: Annotated[
        list[str] | None,
        Option(help="A further HOST or HOST:PORT by which visitors come; repeatable."),
    ] = None,
    prefix: Annotated[str, Option(help="The path under which a proxy offers the app.")] = "",
    upload_mb: Annotated[float, Option(min=0, help="How much a visitor may upload.")] = 500,
) -> None:
    """Serve the workbenches: all together at /, and each at /load, /prepare and so on."""
    from tailrace_widgets import server

    with _as_sentence():
        access = server.Access(address, port, password, origin or [], prefix)
        server.serve(access, data, upload_mb, browser)


@app.command()
def inspect(
    files: Annotated[list[str], Argument(help="Each is read by itself; a folder is joined.")],
    dayfirst: Annotated[
        bool | None, Option("--dayfirst/--monthfirst", help="How to read 03/04/2019.")
    ] = None,
    timezone: Annotated[str | None, Option(help="Such as Europe/Oslo.")] = None,
    option: Annotated[
        list[str] | None,
        Option(metavar="NAME=VALUE", help="Any other keyword of tailrace.read; repeatable."),
    ] = None,
) -> None:
    """Show how files are read: layout, dialect, signals, span and notes."""
    from tailrace_widgets.inspection import inspect_files, read_options

    with _as_sentence():
        options: dict[str, Any] = {"dayfirst": dayfirst, "timezone": timezone}
        raise typer.Exit(inspect_files(files, **options | read_options(option or [])))


@app.command()
def init(folder: Annotated[Path, Argument(help="A new or empty folder.")]) -> None:
    """Write a working folder: a study of the simulated plant, its data, and the notebooks."""
    from tailrace.study import write_starter

    with _as_sentence():
        write_starter(folder)
    print(
        f"{folder} is ready. In it, try `tailrace run study.toml --out results` or `tailrace lab`."
    )


@app.command()
def run(
    studies: Annotated[list[Path], Argument(help="Study files, or folders with a study.toml.")],
    out: Annotated[Path, Option(help="The folder for the results.")],
    workers: Annotated[int | None, Option(min=1, help="Processes; by default one a core.")] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="A Dask scheduler to use instead.")
    ] = None,
    fail_on_alarm: Annotated[
        bool,
        Option(
            "--fail-on-alarm",
            help=f"Exit with {ALARMS} if there is an alarm, or else with {BLIND} if a running unit "
            "or a watched signal could not be judged.",
        ),
    ] = False,
) -> None:
    """Run studies, and write events.csv, tables, models and report.html.

    The exit status is 0 if all ran, and 1 if anything failed.
    """
    import tailrace as tr

    with _as_sentence():
        progress = True if sys.stderr.isatty() else _log_lines()
        done = tr.run_studies(studies, out, workers=workers, scheduler=scheduler, progress=progress)
    for row in done.overview.to_dict("records"):
        place = ", ".join(
            filter(None, (row[key] for key in ("study", "unit", "component", "analysis")))
        )
        reused = " (model reused)" if row["reused"] else ""
        print(f"{row['status']:7}{place}{reused}: {row['finding']}")
        for caveat in row["caveats"].splitlines():
            print(f"{'':7}- {caveat}")
    print(f"{done!r}. The report is {done.report}")
    if done.failed:
        raise typer.Exit(FAILURE)
    if fail_on_alarm and (done.alarm or done.blind):
        raise typer.Exit(ALARMS if done.alarm else BLIND)


def _log_lines() -> Callable[[float, str], None]:
    """Give progress for a log file: a line for each tenth, and no bar."""
    tenths: set[int] = set()

    def log(share: float, activity: str) -> None:
        if int(share * 10) not in tenths:
            tenths.add(int(share * 10))
            print(f"{share:4.0%} {activity}", file=sys.stderr, flush=True)

    return log


@contextmanager
def _as_sentence() -> Iterator[None]:
    """End on bad input with its message, and no traceback."""
    from tailrace import InputError

    try:
        yield
    except InputError as error:
        print(error, file=sys.stderr)
        raise typer.Exit(FAILURE) from error
