"""Alerts as JSON, posted to an address."""

import base64
import html
import http.client
import json
from collections.abc import Sequence
from contextlib import closing
from urllib.parse import quote, unquote, urlsplit

from pyralog.errors import InputError
from pyralog.receiver.alerts.message import Alert

_TIMEOUT_S = 10


class Webhook:
    """Posts ``alerts``, and the same as ``text`` for chat services. No message repeats the secret address."""

    def __init__(self, url: str) -> None:
        try:
            self._url = parts = urlsplit(url)
            is_sound = parts.scheme in ("http", "https") and parts.port != 0 and url.isprintable()
            self._host = (parts.hostname or "").encode("idna").decode()
        except ValueError:
            is_sound = False
        if not (is_sound and self._host) or " " in url:
            raise InputError("--webhook must be an address like https://HOST/PATH")
        self.name, self.identity = f"the webhook at {self._host}", url

    def send(self, alerts: Sequence[Alert]) -> None:
        url = self._url
        text = "\n".join(html.escape(alert.line, quote=False) for alert in alerts)  # <…> is markup in a chat
        body = json.dumps({"format": 1, "text": text, "alerts": [alert._asdict() for alert in alerts]})
        headers = {"Content-Type": "application/json"}
        if url.username:
            pair = unquote(f"{url.username}:{url.password or ''}")
            headers["Authorization"] = f"Basic {base64.b64encode(pair.encode()).decode()}"
        target = quote((url.path or "/") + (f"?{url.query}" if url.query else ""), safe="%/?&=:@+,;!$'()*~")
        kind = http.client.HTTPSConnection if url.scheme == "https" else http.client.HTTPConnection
        try:
            with closing(kind(self._host, url.port or kind.default_port, timeout=_TIMEOUT_S)) as link:
                link.request("POST", target, body, headers)
                status = link.getresponse().status
        except http.client.HTTPException:
            raise OSError("it gave no answer in HTTP") from None
        if not 200 <= status < 300:
            raise OSError(f"it answered with status {status}")
