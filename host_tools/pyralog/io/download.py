"""Downloads today's forecast from the NWS or Open-Meteo, within their rules, and keeps it."""

import datetime as dt
import http.client
import json
import time
import urllib.error
import urllib.parse
import urllib.request
from email.utils import parsedate_to_datetime
from importlib.metadata import version
from pathlib import Path
from typing import IO

from pyralog.atomic import replacing
from pyralog.errors import InputError
from pyralog.io import limits
from pyralog.io.formats.forecasts import open_meteo
from pyralog.io.formats.registry import read_document
from pyralog.io.messages import quoted, warn
from pyralog.io.text.decoding import Json
from pyralog.io.text.unpacking import FilePath
from pyralog.site import Site

SERVICES = {"nws": "https://api.weather.gov", "open-meteo": "https://api.open-meteo.com"}
_FRESH = dt.timedelta(minutes=30)  # the NWS updates a point at most twice an hour
_WAITS = (5, 10, 20)  # seconds before each new try; the NWS's limit typically clears within 5
_OPEN_METEO_WAIT = 60  # its shortest limit is by the minute
_LONGEST_WAIT = 120
_TIMEOUT = 30
_REPLY_BYTES = 16 * limits.MIB
_STAMP = "%Y%m%dT%H%M%SZ"


def download_forecast(
    site: Site,
    folder: FilePath,
    *,
    service: str = "open-meteo",
    contact: str | None = None,
    base_url: str | None = None,
) -> Path:
    """Save the current forecast for ``site`` as a new file in ``folder``, and return its path.

    ``service`` is "open-meteo" (anywhere; free for non-commercial use, CC BY 4.0) or "nws" (the United
    States). ``contact``, an e-mail address or web site, goes into the User-Agent, as the NWS asks. A file
    that is under 30 minutes old is returned with no request. A busy or failing service is tried four times.
    ``read_forecast`` takes the folder.
    """
    if service not in SERVICES:
        raise InputError(f"--service {service!r} is not one of {' and '.join(SERVICES)}")
    if contact is not None and not (contact.isascii() and contact.isprintable()):
        raise InputError("--contact must be one line of ASCII, such as an e-mail address")
    base = _checked_base(base_url or SERVICES[service])
    # The NWS takes no more than four decimals, and redirects a position with trailing zeros.
    latitude, longitude = (
        f"{degrees:z.4f}".rstrip("0").rstrip(".") for degrees in (site.latitude, site.longitude)
    )
    prefix = f"{service}_{latitude}_{longitude}_"
    Path(folder).mkdir(parents=True, exist_ok=True)
    if fresh := _fresh_file(Path(folder), prefix):
        return fresh
    agent = f"pyralog/{version('pyralog')}" + (f" ({contact})" if contact else "")
    if service == "nws":
        if not contact:
            warn(
                "the NWS asks for a way to reach you if there is trouble; "
                "pass --contact with an e-mail address"
            )
        url = _grid_url(base, _get(f"{base}/points/{latitude},{longitude}", service, agent))
    else:
        query = {"latitude": latitude, "longitude": longitude, "hourly": ",".join(open_meteo.VARIABLES)}
        url = f"{base}/v1/forecast?{urllib.parse.urlencode(query, safe=',')}&timezone=auto&forecast_days=7"
    document = _get(url, service, agent)
    now = dt.datetime.now(dt.UTC).replace(microsecond=0)
    if service == "open-meteo":
        document[open_meteo.DOWNLOADED] = now.isoformat()
    text = json.dumps(document).encode()
    read_document(text, f"the reply of {service}")
    path = Path(folder) / f"{prefix}{now:{_STAMP}}.json"
    with replacing(path) as scratch:
        scratch.write_bytes(text)
    return path


def _checked_base(url: str) -> str:
    try:
        parts = urllib.parse.urlsplit(url)
        if parts.scheme in ("http", "https") and parts.hostname and parts.port != 0 and url.isascii():
            return url.rstrip("/")
    except ValueError:
        pass
    raise InputError(f"--base-url {url!r} is not an http:// or https:// address")


def _fresh_file(folder: Path, prefix: str) -> Path | None:
    now = dt.datetime.now(dt.UTC)
    oldest, newest = (f"{prefix}{moment:{_STAMP}}.json" for moment in (now - _FRESH, now))
    return max(
        (path for path in folder.glob(f"{prefix}*.json") if oldest < path.name <= newest), default=None
    )


def _grid_url(base: str, point: dict[str, Json]) -> str:
    """Built from the grid's numbers, so that a reply cannot send the request to another host."""
    try:
        grid = point["properties"]
        office = urllib.parse.quote(grid["gridId"], safe="")
        return f"{base}/gridpoints/{office}/{int(grid['gridX'])},{int(grid['gridY'])}"
    except (KeyError, TypeError, ValueError, OverflowError):
        raise InputError("the NWS has no forecast grid for this site; use --service open-meteo") from None


class _SameHostRedirects(urllib.request.HTTPRedirectHandler):
    def redirect_request(
        self,
        req: urllib.request.Request,
        fp: IO[bytes],
        code: int,
        msg: str,
        headers: http.client.HTTPMessage,
        newurl: str,
    ) -> urllib.request.Request | None:
        same = urllib.parse.urlsplit(newurl)[:2] == urllib.parse.urlsplit(req.full_url)[:2]
        return super().redirect_request(req, fp, code, msg, headers, newurl) if same else None


def _get(url: str, service: str, agent: str) -> dict[str, Json]:
    accept = "application/geo+json" if service == "nws" else "application/json"
    request = urllib.request.Request(url, headers={"User-Agent": agent, "Accept": accept})
    opener = urllib.request.build_opener(_SameHostRedirects)
    for usual_wait in (*_WAITS, None):
        asked = 0.0
        try:
            with opener.open(request, timeout=_TIMEOUT) as reply:
                return _document(_body(reply, service), service)
        except urllib.error.HTTPError as error:
            with error:
                reason = _reason(error)
            fault = f"{service} answered {error.code}, {quoted(reason)}"
            asked = _wait_asked(error, service, reason, fault)
        except (OSError, http.client.HTTPException) as error:
            fault = f"{service} could not be reached ({getattr(error, 'reason', error)})"
        if usual_wait is not None:
            wait = max(usual_wait, asked)
            warn(f"{fault}; trying again in {wait:.0f} s")
            time.sleep(wait)
    raise InputError(f"{fault}, after {len(_WAITS) + 1} tries; check the network, or try again later")


def _body(reply: http.client.HTTPResponse, service: str) -> bytes:
    body, deadline = bytearray(), time.monotonic() + 2 * _TIMEOUT
    while chunk := reply.read1(65_536):
        body += chunk
        if len(body) > _REPLY_BYTES:
            raise InputError(f"the reply of {service} is past the limit of 16 MiB; check --base-url")
        if time.monotonic() > deadline:
            raise TimeoutError("the reply came too slowly")
    if reply.length:
        raise ConnectionError("the reply was cut off")
    return bytes(body)


def _document(body: bytes, service: str) -> dict[str, Json]:
    try:
        document = json.loads(body)
    except (ValueError, RecursionError):
        document = None
    if not isinstance(document, dict):
        raise InputError(
            f"the reply of {service} is not a JSON object; is a proxy or a log-in page in the way?"
        )
    return document


def _reason(error: urllib.error.HTTPError) -> str:
    """Open-Meteo explains itself under "reason", and the NWS under "detail"."""
    try:
        body = json.loads(error.read(10_000))
        return str(body.get("reason") or body.get("detail") or error.reason)
    except (ValueError, RecursionError, AttributeError, OSError, http.client.HTTPException):
        return str(error.reason)


def _wait_asked(error: urllib.error.HTTPError, service: str, reason: str, fault: str) -> float:
    """Seconds that the service wants before another try. An error that waiting will not mend is raised."""
    if error.code == 404 and service == "nws":
        raise InputError(f"{fault}; the NWS covers only the United States, so try --service open-meteo")
    # The NWS answers 403, and not only 429, when its limit is passed.
    limited = error.code == 429 or (error.code == 403 and service == "nws")
    if not limited and error.code != 408 and error.code < 500:
        raise InputError(f"{fault}; check --site and --base-url")
    wait = _retry_after(error.headers.get("Retry-After"))
    if wait is None:
        wait = _OPEN_METEO_WAIT if limited and service == "open-meteo" else 0
    if wait > _LONGEST_WAIT or (limited and any(span in reason.lower() for span in ("hourly", "daily"))):
        raise InputError(f"{fault}; its limit will not clear soon, so try again later")
    return wait


def _retry_after(header: str | None) -> float | None:
    if header is None:
        return None
    try:
        if header.strip().isdecimal():
            return float(header)
        return (parsedate_to_datetime(header) - dt.datetime.now(dt.UTC)).total_seconds()
    except (ValueError, TypeError):
        return None
