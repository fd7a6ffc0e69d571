"""Runs the receiver, in the foreground or on a thread."""

import os
import socket
import threading
import time
from typing import Self

import uvicorn

from pyralog.archive import Archive
from pyralog.receiver.app import build_app
from pyralog.receiver.uploads import Uploads


class Receiver:
    """``with Receiver(archive) as receiver:`` serves on a thread, at ``receiver.url``."""

    def __init__(
        self,
        archive: Archive | str | os.PathLike[str],
        *,
        host: str = "127.0.0.1",
        port: int = 0,
        certificate: str | os.PathLike[str] | None = None,
        private_key: str | os.PathLike[str] | None = None,
    ) -> None:
        self.archive = archive if isinstance(archive, Archive) else Archive(archive, create=True)
        self._socket = socket.create_server((host, port))
        self.port: int = self._socket.getsockname()[1]
        self.url = f"http{'s' if certificate else ''}://{host}:{self.port}"
        config = uvicorn.Config(
            build_app(Uploads(self.archive), None),
            log_config=None,
            access_log=False,
            ssl_certfile=certificate,
            ssl_keyfile=private_key,
        )
        self._server = uvicorn.Server(config)
        self._thread = threading.Thread(target=self._server.run, args=([self._socket],), daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        while self._thread.is_alive() and not self._server.started:
            time.sleep(0.005)
        return self

    def __exit__(self, *_: object) -> None:
        self._server.should_exit = True
        self._thread.join()
        self.archive.refresh()
