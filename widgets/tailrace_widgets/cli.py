"""The `tailrace` command. Each subcommand imports what it needs, so that help is instant."""

from typing import Annotated

import typer

app = typer.Typer(
    help="Condition monitoring of hydropower plants from SCADA exports.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)


@app.command(context_settings={"allow_extra_args": True, "ignore_unknown_options": True})
def lab(context: typer.Context) -> None:
    """Open JupyterLab on the first notebook. Further options go to JupyterLab."""
    from tailrace_widgets.lab import start_lab

    start_lab(context.args)


@app.command()
def serve(
    port: Annotated[int, typer.Option(min=1, max=65535, help="The port to listen on.")] = 5006,
    browser: Annotated[bool, typer.Option(help="Open the app in the browser.")] = True,
) -> None:
    """Serve the workbenches: all together at /, and each at /load, /prepare and so on."""
    from tailrace_widgets import server

    server.serve(port, browser)
