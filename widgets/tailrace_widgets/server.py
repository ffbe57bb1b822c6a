"""Serving the app: to this computer by default, to others only behind a password."""

import errno
import gc
import ipaddress
import secrets
import socket
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import panel as pn

import tailrace_widgets
from tailrace import InputError
from tailrace.simulation import shipped_folder
from tailrace.study import STUDY_FILE
from tailrace_widgets.app import BENCHES, routes
from tailrace_widgets.notebook import EXTENSIONS
from tailrace_widgets.overrides import mend_server

_LOGIN_PAGE = str(Path(__file__).with_name("login.html"))


@dataclass(frozen=True)
class Access:
    """Where the server listens, and who may come in."""

    address: str
    port: int
    password: str | None
    origins: list[str]
    prefix: str = ""

    def __post_init__(self) -> None:
        if not (self.password or _is_loopback(self.address)):
            raise InputError(
                f'Serving at "{self.address}" lets other computers in, so it needs a password. '
                "Set TAILRACE_PASSWORD, or pass --password."
            )
        if any("*" in origin or "/" in origin for origin in self.origins):
            raise InputError("Name each --origin as HOST or HOST:PORT, with no * and no http://.")

    def options(self) -> dict[str, Any]:
        """Give the keywords for Panel's server."""
        hosts = {"localhost", "127.0.0.1"}
        if self.address in ("", "0.0.0.0", "::"):
            hosts.add(socket.gethostname().lower())
        elif ":" not in self.address:
            hosts.add(self.address)
        origins = [f"{host}:{self.port}" for host in sorted(hosts)] + self.origins
        # A browser leaves out the usual port; behind a proxy, that may be either of two.
        origins += [f"{origin}:443" for origin in self.origins if ":" not in origin]
        options = {"address": self.address, "port": self.port, "websocket_origin": origins}
        # With signed sessions, nobody can join another's by naming it.
        options |= {
            "sign_sessions": True,
            "secret_key": secrets.token_bytes(32),
            "prefix": self.prefix,
            "liveness": True,  # the address that a page asks, to see if the server is there
        }
        if self.password:
            options |= {
                "basic_auth": {"visitor": self.password},
                "cookie_secret": secrets.token_hex(32),
            }
            options |= dict.fromkeys(
                ["login_template", "logout_template", "oauth_error_template"], _LOGIN_PAGE
            )
        return options


def serve(access: Access, data: Path | None, upload_mb: float, browser: bool) -> None:
    """Serve until interrupted. Visitors can read the samples, `data`, and what they upload."""
    if data is None:
        data = Path.cwd() if Path(STUDY_FILE).exists() else shipped_folder("sample_data")
    pn.extension(*EXTENSIONS)
    mend_server()
    _prepare()
    try:
        pn.serve(
            routes(data.resolve(), upload_mb), **access.options(), show=browser, title="Tailrace"
        )
    except OSError as error:
        advice = (
            "Choose another with --port." if error.errno == errno.EADDRINUSE else "Check --address."
        )
        raise InputError(
            f"Cannot listen at {access.address}, port {access.port}: {error.strerror}. {advice}"
        ) from error


def _prepare() -> None:
    """Spare the visitors two kinds of pause: for imports, and for the garbage collector."""
    for bench in BENCHES.values():
        getattr(tailrace_widgets, bench)
    gc.freeze()  # or each full collection goes through all the modules, for half a second


def _is_loopback(address: str) -> bool:
    try:
        return ipaddress.ip_address(address).is_loopback
    except ValueError:
        return address == "localhost"
