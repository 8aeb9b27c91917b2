"""The page's server, from its start to the removal of all that it stored."""

import logging
import tempfile
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

from waitress import create_server

from rhofit._app.fits import Fits
from rhofit._app.guards import LOOPBACK, Guarded
from rhofit._app.routes import application, plotly_script
from rhofit._app.uploads import LARGEST_FILE, Uploads
from rhofit._base.checks import InputError


def serve(port: int, announce: Callable[[str], object]) -> None:
    """Until it is interrupted. `announce` is given the address once that answers."""
    plotly_script()
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    with ExitStack() as stack:
        scratch = tempfile.TemporaryDirectory(prefix="rhofit-app-", ignore_cleanup_errors=True)
        folder = Path(stack.enter_context(scratch))
        stack.callback((fits := Fits(folder / "fits")).close)
        guarded = Guarded(application(Uploads(folder / "files"), fits))
        try:
            # One thread: requests are brief, and imports on two at once can deadlock.
            server = create_server(
                guarded, host=LOOPBACK, port=port, threads=1, max_request_body_size=LARGEST_FILE + 1
            )
        except OSError as error:
            raise InputError(f"cannot listen on port {port}: {error.strerror}") from None
        stack.callback(server.close)
        guarded.port = int(server.effective_port)
        announce(guarded.address)
        server.run()
