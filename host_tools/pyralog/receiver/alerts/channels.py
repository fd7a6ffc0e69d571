"""The channels that the operator has named."""

import os
import time
from collections.abc import Sequence

from pyralog.errors import InputError
from pyralog.receiver.alerts.mail import PASSWORD, Mail
from pyralog.receiver.alerts.message import TEST, Alert, Channel
from pyralog.receiver.alerts.webhook import Webhook
from pyralog.receiver.fleet import iso


def channels_for(
    webhooks: Sequence[str] = (),
    emails: Sequence[str] = (),
    smtp: str | None = None,
    sender: str | None = None,
) -> list[Channel]:
    """One for each address, so that one which fails holds up no other."""
    if bool(emails) != bool(smtp) or (sender and not emails):
        raise InputError("alerts by e-mail need both --email and --smtp")
    password = os.environ.get(PASSWORD)
    mails = [Mail(to, smtp or "", sender=sender, password=password) for to in dict.fromkeys(emails)]
    return [*map(Webhook, dict.fromkeys(webhooks)), *mails]


def send_test(channels: Sequence[Channel]) -> None:
    """Send each channel a message that says it is a test."""
    if not channels:
        raise InputError("--test-alerts needs --webhook, or --email and --smtp")
    failures = []
    for channel in channels:
        try:
            channel.send([Alert("", "test", TEST, "This is a test of its alerts", iso(time.time()))])
        except OSError as error:
            failures.append(f"{channel.name} failed: {error}")
    if failures:
        raise InputError("; ".join(failures))
