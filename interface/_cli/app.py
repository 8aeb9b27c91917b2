"""rhofit app"""

import signal
import threading
import webbrowser

import click

from rhofit._base.checks import InputError
from rhofit._cli.output import tell

_PACKAGES = ("flask", "werkzeug", "waitress", "plotly")


def command() -> click.Command:
    def callback(port: int, no_browser: bool) -> None:
        def announce(address: str) -> None:
            click.echo(address)
            tell(["Ctrl-C stops the page. Download what you want to keep first."])
            if not no_browser:
                # With some browsers this call returns only when they are closed.
                threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()

        # So that a closed terminal cleans up as Ctrl-C does.
        for name in {"SIGTERM", "SIGHUP"} & set(dir(signal)):
            signal.signal(getattr(signal, name), signal.default_int_handler)
        try:
            from rhofit._app.server import serve

            serve(port, announce)
        except ModuleNotFoundError as error:
            if error.name not in _PACKAGES:
                raise
            raise InputError(
                f"the page needs {error.name}. Install rhofit with its extra `app`: in its folder, "
                'run `python -m pip install ".[app]"`, or `make app`'
            ) from None

    parameters: list[click.Parameter] = [
        click.Option(
            ["--port"], type=click.IntRange(0, 65535), default=0, help="Default: a free one."
        ),
        click.Option(["--no-browser"], is_flag=True, help="Only print the address."),
    ]
    return click.Command("app", callback=callback, params=parameters)
