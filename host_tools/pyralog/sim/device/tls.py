"""MicroPython's ``tls``: the real mbedTLS, with what a board adds to it."""

import errno

import tls as real
from tls import CERT_NONE, CERT_OPTIONAL, CERT_REQUIRED, PROTOCOL_TLS_CLIENT  # noqa: F401

from . import heap
from .world import faults, world

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class SSLContext:
    """As on a board, it verifies nothing unless told to."""

    def __init__(self, protocol: int) -> None:
        self.verify_mode = CERT_NONE
        self._context = real.SSLContext(protocol)

    def load_verify_locations(self, cadata: bytes) -> None:
        self._context.load_verify_locations(cadata)

    def wrap_socket(self, socket: "Any", **options: object) -> "Any":
        if faults.during("tls_no_memory", world.second):
            raise OSError(errno.ENOMEM)
        if self.verify_mode == CERT_REQUIRED and world.rtc_offset_s is None:
            raise ValueError("The certificate validity starts in the future")
        self._context.verify_mode = self.verify_mode
        socket.tls_memory = heap.take_for_tls()
        socket.is_tls = True
        return self._context.wrap_socket(socket, **options)
