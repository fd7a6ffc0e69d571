"""Webhooks and e-mail, on this file's own servers."""

import datetime as dt
import ssl

import pytest
import trustme

from pyralog.archive import Station
from pyralog.receiver import Mail, Receiver, Webhook
from pyralog.receiver.alerts.message import Alert
from tests.archive.making import make_minutes
from tests.receiver.alerts.listeners import listening, wait_for
from tests.receiver.fleets import set_contact
from tests.receiver.serving import serving

NAME = "<!all> =?utf-8?b?Cg==?= Süd"
ALERT = Alert(NAME, "silent", "firing", "Silent for 2 h", "2026-06-01T12:00:00Z")


def test_serve_tells_both_channels_and_does_not_again_after_a_kill(archive):
    archive.add_blocks(make_minutes(1))
    set_contact(archive, "a", dt.datetime.now(dt.UTC) - dt.timedelta(hours=3))
    with listening("http") as hook, listening("smtp") as smtp:
        url, server = f"http://127.0.0.1:{hook.port}/hook", f"smtp://127.0.0.1:{smtp.port}"
        with serving(archive, "--webhook", url, "--email", "field@receiver.test", "--smtp", server):
            wait_for(lambda: (archive.path / "fleet/alerts.json").read_text().count("silent") == 2)
        assert [each["text"] for each in hook.messages] == ["a: Silent for 3 h: check its power and Wi-Fi"]
        assert [each["Subject"] for each in smtp.messages] == ["[Pyralog] " + hook.messages[0]["text"]]

        archive.registry.add(Station("b"))
        archive.add_blocks(make_minutes(1, station="b", battery_mv=3200))
        with Receiver(archive, alerts=[Webhook(url)]):
            wait_for(lambda: len(hook.messages) == 2)
        assert {each["station"] for each in hook.messages[1]["alerts"]} == {"b"}


def test_a_name_stays_text_in_a_webhook():
    with listening("http") as hook:
        Webhook(f"http://me:p%40ss@127.0.0.1:{hook.port}/ü?token=1").send([ALERT])
    [message] = hook.messages
    assert message["alerts"] == [ALERT._asdict()] and message["text"].startswith("&lt;!all&gt;")
    assert (message["path"], message["user"]) == ("/%C3%BC?token=1", "Basic bWU6cEBzcw==")


def test_a_name_stays_text_in_a_mail_which_counts_as_sent_whatever_the_farewell():
    with listening("smtp") as smtp:
        smtp.farewell = b"421 busy"
        Mail("field@receiver.test", f"smtp://127.0.0.1:{smtp.port}").send([ALERT])
    [message] = smtp.messages
    assert message.get_content().strip() == ALERT.line and message["Subject"].replace(
        " ", ""
    ) == "[Pyralog]" + ALERT.line.replace(" ", "")


def test_tls_is_verified_before_a_password_is_given(tmp_path, monkeypatch):
    authority, tls = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("127.0.0.1").configure_cert(tls)
    authority.cert_pem.write_to_path(tmp_path / "root.pem")
    with listening("smtp", tls) as smtp, listening("http", tls) as hook:
        mail = Mail("field@receiver.test", f"smtps://me%40x@127.0.0.1:{smtp.port}", password="secret")
        channels = [mail, Webhook(f"https://127.0.0.1:{hook.port}")]
        for channel in channels:
            with pytest.raises(ssl.SSLCertVerificationError):
                channel.send([ALERT])
        monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "root.pem"))
        for channel in channels:
            channel.send([ALERT, ALERT._replace(state="recovered")])
    assert smtp.login == [b"me@x", b"secret"] and len(hook.messages) == 1
    assert smtp.messages[0]["Subject"] == "[Pyralog] 2 alerts: 1 new, 1 recovered"


def test_another_machines_mail_server_must_offer_starttls(monkeypatch):
    monkeypatch.setattr("pyralog.receiver.alerts.mail.is_loopback", lambda _: False)
    with listening("smtp") as smtp, pytest.raises(OSError, match="STARTTLS"):
        Mail("field@receiver.test", f"smtp://me@127.0.0.1:{smtp.port}", password="secret").send([ALERT])
    assert not hasattr(smtp, "login") and smtp.messages == []


def test_a_test_that_fails_stops_serve_and_shows_no_secret(archive, cli):
    with listening("http") as hook:
        hook.status = 302
        url = f"http://127.0.0.1:{hook.port}/secret"
        outcome = cli("serve", "--archive", archive.path, "--port", 0, "--webhook", url, "--test-alerts")
    assert outcome.code == 2 and "status 302" in outcome.err and "secret" not in outcome.err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--webhook hooks.test/x", "like https://"),
        ("--webhook http://127.0.0.1:x/", "like https://"),
        ("--email a@receiver.test", "--smtp"),
        ("--email-from a@receiver.test", "--email"),
        ("--email a --smtp smtp://127.0.0.1", "not one e-mail address"),
        ("--email a@receiver.test --smtp 127.0.0.1", "like smtp://"),
        ("--email a@receiver.test --smtp smtp://me:pw@127.0.0.1", "PYRALOG_SMTP_PASSWORD"),
        ("--test-alerts", "needs --webhook"),
    ],
)
def test_a_slip_is_named_before_anything_is_sent(archive, cli, options, message):
    outcome = cli("serve", "--archive", archive.path, "--port", -1, *options.split())
    assert outcome.code == 2 and message in outcome.err
