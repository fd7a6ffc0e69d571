"""Who may read. Uploads need none of this: each is signed."""

import base64
import hmac
import ipaddress
import secrets
from pathlib import Path

from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response

from pyralog.archive.layout import make_folder
from pyralog.atomic import replacing
from pyralog.errors import InputError

_SHORTEST_TOKEN = 16
_PROXY_HEADERS = ("forwarded", "x-forwarded-for", "x-forwarded-host", "x-real-ip", "via")


def is_loopback(host: str) -> bool:
    """Whether a name or an address can only mean this machine."""
    try:
        return host.lower() == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


def checked_token(token: str, source: str) -> str:
    """A token that cannot be guessed and that a header can carry."""
    if len(token) < _SHORTEST_TOKEN or not all("!" <= letter <= "~" for letter in token):
        raise InputError(f"{source} needs {_SHORTEST_TOKEN} or more ASCII letters or signs; change it")
    return token


def stored_token(path: Path) -> str:
    """The token in ``path``, which is made, for its owner alone, if there is none."""
    if not path.exists():
        make_folder(path.parent, 0o700)
        with replacing(path, private=True) as scratch:
            scratch.write_text(secrets.token_urlsafe(24) + "\n", encoding="ascii")
    return checked_token(path.read_text("utf-8-sig", errors="replace").strip(), f"the token in {path}")


def refusal(request: Request, token: str | None) -> Response | None:
    """The answer to a request that may not read, or None."""
    if token is not None:
        if hmac.compare_digest(_offered(request.headers.get("authorization", "")), token.encode()):
            return None
        return PlainTextResponse(
            "Reading needs the receiver's token, as a bearer token or as any user's password.\n",
            401,
            {"WWW-Authenticate": 'Basic realm="Pyralog"'},
        )
    # A proxy, or a web page whose name has been pointed at 127.0.0.1, would carry loopback's trust outside.
    host = request.headers.get("host", "localhost")
    name = host[1:].partition("]")[0] if host.startswith("[") else host.partition(":")[0]
    if is_loopback(name) and not any(header in request.headers for header in _PROXY_HEADERS):
        return None
    return PlainTextResponse("To read through a proxy or by another name, serve with --require-token.\n", 403)


def _offered(authorization: str) -> bytes:
    scheme, _, value = authorization.partition(" ")
    try:
        if scheme.lower() == "basic":
            return base64.b64decode(value).partition(b":")[2]
    except ValueError:
        return b""
    return value.strip().encode() if scheme.lower() == "bearer" else b""
