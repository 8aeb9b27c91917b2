"""Who may talk to the server: only the page at the printed address."""

import secrets
from collections.abc import Callable, Iterable
from typing import Any

Application = Callable[[dict[str, Any], Callable[..., Any]], Iterable[bytes]]
LOOPBACK = "127.0.0.1"
# Plotly sets styles inline, and saves a picture through a blob.
_POLICY = (
    "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
_HEADERS = [
    ("Content-Security-Policy", _POLICY),
    ("Referrer-Policy", "same-origin"),
    ("X-Content-Type-Options", "nosniff"),
    ("Cross-Origin-Resource-Policy", "same-origin"),
]


class Guarded:
    """Serves `application` under /TOKEN/, so that every relative address carries the token."""

    def __init__(self, application: Application) -> None:
        self._application, self.token, self.port = application, secrets.token_urlsafe(24), 0

    @property
    def address(self) -> str:
        return f"http://{LOOPBACK}:{self.port}/{self.token}/"

    def __call__(self, environ: dict[str, Any], start: Callable[..., Any]) -> Iterable[bytes]:
        token, slash, rest = environ.get("PATH_INFO", "").removeprefix("/").partition("/")
        if refusal := self._refusal(environ, token):
            start("403 Forbidden", [("Content-Type", "text/plain; charset=utf-8"), *_HEADERS])
            return [refusal.encode()]
        environ |= {"SCRIPT_NAME": f"/{token}", "PATH_INFO": slash + rest}
        return self._application(
            environ, lambda status, headers, *more: start(status, [*headers, *_HEADERS], *more)
        )

    def _refusal(self, environ: dict[str, Any], token: str) -> str:
        # Another site can point its own name at this address, or post to it from its own page.
        port = f":{self.port}" * (self.port != 80)
        hosts = [f"{name}{port}" for name in (LOOPBACK, "localhost")]
        if (host := environ.get("HTTP_HOST")) not in hosts:
            return "This server answers only at the address that `rhofit app` printed."
        if environ.get("HTTP_ORIGIN", f"http://{host}") != f"http://{host}":
            return "This server answers only its own page."
        if not secrets.compare_digest(token.encode(errors="replace"), self.token.encode()):
            return "Open the whole address that `rhofit app` printed."
        return ""
