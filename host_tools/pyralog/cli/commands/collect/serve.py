"""``pyralog serve``."""

from pathlib import Path
from typing import Annotated

import typer

from pyralog.cli.box_options import DEFAULT_ARCHIVE, ArchiveFolder
from pyralog.cli.output import say


def register(app: typer.Typer) -> None:
    @app.command(epilog="Example: pyralog serve --archive archive --host 0.0.0.0 --port 8000")
    def serve(
        archive: ArchiveFolder = DEFAULT_ARCHIVE,
        host: Annotated[
            str,
            typer.Option("--host", metavar="H", help="Address to listen on; 0.0.0.0 lets boxes reach it."),
        ] = "127.0.0.1",
        port: Annotated[int, typer.Option("--port", metavar="N", help="Port; 0 takes a free one.")] = 8000,
        require_token: Annotated[
            bool,
            typer.Option("--require-token", help="Ask for the token on loopback too, as behind a proxy."),
        ] = False,
        certificate: Annotated[
            Path | None, typer.Option(metavar="FILE", help="PEM certificate chain, to serve HTTPS.")
        ] = None,
        private_key: Annotated[
            Path | None, typer.Option(metavar="FILE", help="The certificate's PEM key.")
        ] = None,
        webhook: Annotated[
            list[str] | None,
            typer.Option(
                metavar="URL", envvar="PYRALOG_WEBHOOK", help="Post alerts here, as JSON. Repeatable."
            ),
        ] = None,
        email: Annotated[
            list[str] | None,
            typer.Option(metavar="ADDRESS", envvar="PYRALOG_EMAIL", help="Mail alerts here. Repeatable."),
        ] = None,
        smtp: Annotated[
            str | None,
            typer.Option(
                metavar="URL",
                envvar="PYRALOG_SMTP",
                help="The mail server: smtp[s]://[USER@]HOST[:PORT]. The password is $PYRALOG_SMTP_PASSWORD.",
            ),
        ] = None,
        email_from: Annotated[
            str | None,
            typer.Option(
                metavar="ADDRESS", envvar="PYRALOG_EMAIL_FROM", help="The sender. Default: the recipient."
            ),
        ] = None,
        test_alerts: Annotated[
            bool, typer.Option("--test-alerts", help="Send each a test message first, and stop if one fails.")
        ] = False,
    ) -> None:
        """Receive the boxes' uploads, show the fleet at /, and send alerts.

        On any address but loopback, reading needs a token: PYRALOG_TOKEN, or else one that is made and kept
        in the archive's keys/token.
        """
        import logging
        import os

        from pyralog.receiver import Receiver
        from pyralog.receiver.alerts.channels import channels_for, send_test

        logging.basicConfig(format="%(asctime)s %(message)s")
        alerts = channels_for(webhook or (), email or (), smtp, email_from)
        if test_alerts:
            send_test(alerts)
        receiver = Receiver(
            archive,
            host=host,
            port=port,
            token=os.environ.get("PYRALOG_TOKEN") or None,
            require_token=require_token,
            certificate=certificate,
            private_key=private_key,
            alerts=alerts,
        )
        say(f"Receiving into {archive}. The fleet page is at {receiver.url}/ (Ctrl-C stops).")
        if receiver.token_file:
            say(f"To read it, give any user name, and as the password the token in {receiver.token_file}")
        if alerts:
            say(f"Alerts: {', '.join(channel.name for channel in alerts)}.")
        if not receiver.archive.registry.names():
            say("No station is registered yet, so uploads are refused; add one with pyralog station add.")
        receiver.run()
