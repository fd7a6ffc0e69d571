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
    ) -> None:
        """Receive the boxes' uploads, and show the fleet at /.

        On any address but loopback, reading needs a token: PYRALOG_TOKEN, or else one that is made and kept
        in the archive's keys/token.
        """
        import logging
        import os

        from pyralog.receiver import Receiver

        logging.basicConfig(format="%(asctime)s %(message)s")
        receiver = Receiver(
            archive,
            host=host,
            port=port,
            token=os.environ.get("PYRALOG_TOKEN") or None,
            require_token=require_token,
            certificate=certificate,
            private_key=private_key,
        )
        say(f"Receiving into {archive}. The fleet page is at {receiver.url}/ (Ctrl-C stops).")
        if receiver.token_file:
            say(f"To read it, give any user name, and as the password the token in {receiver.token_file}")
        if not receiver.archive.registry.names():
            say("No station is registered yet, so uploads are refused; add one with pyralog station add.")
        receiver.run()
