"""Alerts by e-mail, through the operator's own SMTP server."""

import re
import smtplib
import socket
import ssl
from collections.abc import Sequence
from contextlib import closing, suppress
from email.message import EmailMessage
from email.utils import formatdate, make_msgid
from urllib.parse import unquote, urlsplit

from pyralog.errors import InputError
from pyralog.receiver.access import is_loopback
from pyralog.receiver.alerts.message import RECOVERED, Alert

PASSWORD = "PYRALOG_SMTP_PASSWORD"
_TIMEOUT_S = 20
_PORTS = {"smtp": 587, "smtps": 465}
_ADDRESS = re.compile(r"[\w.+'=%/-]+@[\w.-]+", re.ASCII)


class Mail:
    """``server`` is ``smtp://[USER@]HOST[:PORT]``, with STARTTLS unless it is this machine, or ``smtps://…``."""

    def __init__(
        self, to: str, server: str, *, sender: str | None = None, password: str | None = None
    ) -> None:
        for address in (to, sender or to):
            if not _ADDRESS.fullmatch(address):
                raise InputError(f"{address!r} is not one e-mail address, like name@example.org")
        try:
            url = urlsplit(server)
            self._host = (url.hostname or "").encode("idna").decode()
            self._port = url.port or _PORTS[url.scheme]
            is_sound = url.scheme in _PORTS and self._host and not url.path.strip("/")
        except (ValueError, KeyError):
            is_sound = False
        if not is_sound:
            raise InputError("--smtp must be like smtp://USER@HOST:587 or smtps://USER@HOST:465")
        if url.password or (url.username and not password):
            raise InputError(
                f"the SMTP user's password belongs in ${PASSWORD}, where other users cannot see it"
            )
        self._is_wrapped, self._user, self._password = (
            url.scheme == "smtps",
            unquote(url.username or ""),
            password,
        )
        if not (self._user + (password or "")).isascii():
            raise InputError("the SMTP user and password must be ASCII")
        self._to, self._sender = to, sender or to
        self.name, self.identity = f"e-mail to {to}", f"mailto:{to}"

    def send(self, alerts: Sequence[Alert]) -> None:
        host, port, own_name, context = (
            self._host,
            self._port,
            socket.gethostname(),
            ssl.create_default_context(),
        )
        link = (
            smtplib.SMTP_SSL(host, port, own_name, timeout=_TIMEOUT_S, context=context)
            if self._is_wrapped
            else smtplib.SMTP(host, port, own_name, timeout=_TIMEOUT_S)
        )
        with closing(link):
            if not (self._is_wrapped or is_loopback(host)):
                link.starttls(context=context)
            if self._user:
                link.login(self._user, self._password or "")
            link.send_message(self._message(alerts))
            with suppress(OSError):  # the message is delivered, and must not be sent again
                link.quit()

    def _message(self, alerts: Sequence[Alert]) -> EmailMessage:
        recovered = sum(alert.state == RECOVERED for alert in alerts)
        counts = f"{len(alerts) - recovered} new, {recovered} recovered"
        subject = alerts[0].line if len(alerts) == 1 else f"{len(alerts)} alerts: {counts}"
        message = EmailMessage()
        # A mail reader would decode "=?" in a name as the start of an encoded word.
        message["Subject"] = "[Pyralog] " + " ".join(subject.replace("=?", "= ?").split())[:150]
        message["From"], message["To"], message["Date"] = self._sender, self._to, formatdate()
        message["Message-ID"] = make_msgid(domain=self._sender.partition("@")[2])
        message.set_content("".join(f"{alert.line}\n" for alert in alerts), cte="quoted-printable")
        return message
