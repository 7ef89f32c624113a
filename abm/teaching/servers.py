"""Start the notebook editor or the live page on this machine, and wait until it is stopped."""

import json
import os
import signal
import socket
import subprocess
import sys
import threading
from collections.abc import Mapping, Sequence
from contextlib import suppress

from abm.engine.errors import AbmError, InputError

HOST = "127.0.0.1"
LIVE_CHOICES = "ABM_LIVE"
"""The environment variable that hands the model, its settings and its size to the live page."""

_USUAL_PORT = 8765
_STANDARD_ERROR = 2


def serve_notebook(path: str, port: int | None, browser: bool, settings: Mapping[str, str]) -> None:
    """Open a lab in marimo's editor, which prints an address with an access token."""
    where = ["--host", HOST, "--port", str(_free_port(port)), *["--headless"] * (not browser)]
    options = [f"--config={name}={value}" for name, value in settings.items()]
    _serve(["marimo", "-y", "edit", path, *where, *options, "--skip-update-check"], {})


def serve_live(choices: Mapping[str, object], port: int | None, browser: bool) -> None:
    """Serve the live page, with its scripts from the installed package. It calls no other host."""
    port = _free_port(port)
    print(f"The live page is at http://{HOST}:{port} once it has loaded. Ctrl+C stops it.")
    where = ["--host", HOST, "--port", str(port), "--open" if browser else "--no-open"]
    environment = {
        LIVE_CHOICES: json.dumps(choices, default=str),
        "SOLARA_TELEMETRY_MIXPANEL_ENABLE": "false",
        "SOLARA_THEME_SHOW_BANNER": "false",
        "SOLARA_ASSETS_PROXY": "true",
        # No address, so that a script that the package lacks is not fetched either.
        "SOLARA_ASSETS_CDN": "none:",
        "PYTHONWARNINGS": "ignore::UserWarning:solara.validate_hooks,ignore:Cookies with samesite",
    }
    quietly = ["--production", "--no-check-version"]
    _serve(["solara", "run", "abm.teaching.live", *where, *quietly], environment)


def _free_port(asked: int | None) -> int:
    if asked is not None and not 1 <= asked <= 65535:
        raise InputError(f"port must be from 1 to 65535, not {asked}.")
    for port in (_USUAL_PORT, 0) if asked is None else (asked,):
        with suppress(OSError), socket.create_server((HOST, port)) as probe:
            return probe.getsockname()[1]
    raise InputError(f"Port {asked} is taken or not allowed. Leave out --port to get a free one.")


def _serve(command: Sequence[str], environment: Mapping[str, str]) -> None:
    """Run a module as a server that ends with us, also when our terminal is closed."""
    on_main_thread = threading.current_thread() is threading.main_thread()
    usual = {
        stop: signal.signal(stop, signal.default_int_handler)
        for stop in signal.Signals
        if on_main_thread and stop.name in ("SIGTERM", "SIGHUP")
        if signal.getsignal(stop) != signal.SIG_IGN
    }
    # -P keeps the student's folder, where a file may be named like a library, off the path.
    server = subprocess.Popen(
        [sys.executable, "-P", "-m", *command],
        env=os.environ | dict(environment),
        stdin=subprocess.DEVNULL,
        stdout=_STANDARD_ERROR,
    )
    try:
        if status := server.wait():
            raise AbmError(f"{command[0]} stopped with status {status}. Its own message is above.")
    except KeyboardInterrupt:
        server.terminate()
        with suppress(subprocess.TimeoutExpired):
            server.wait(10)
    finally:
        server.kill()
        server.wait()
        for stop, handler in usual.items():
            signal.signal(stop, handler)
