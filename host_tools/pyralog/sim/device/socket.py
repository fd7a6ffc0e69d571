"""MicroPython's ``socket``. The only real connection is to the receiver's port on loopback.

Virtual time stands still while the receiver works, so a busy machine changes no result.
"""

import errno
import io
import select
import socket as real

from .network import NAME_SERVER, carries_traffic
from .processor import NEVER
from .world import cpu, faults, world

AF_INET, SOCK_STREAM, SOCK_DGRAM = 2, 1, 2
_LOOPBACK = "127.0.0.1"
_RECEIVER = (_LOOPBACK, world.scenario["receiver_port"])
_ROUND_TRIP_US = 30_000
_STALLED_LOOKUP_US = 20_000_000
_KEY_EXCHANGE_US = 300_000 if world.is_esp32 else 4_500_000  # the ESP32's is assumed
_REAL_WAIT_MS = 60_000
_STREAM_POLL, _STREAM_CLOSE = 3, 4
_EMPTY_SUCCESS = b"HTTP/1.1 200 OK\r\ncontent-length: 0\r\n\r\n"

_last_reply = b""


def getaddrinfo(host: str, port: int, *_: int) -> "list[tuple[object, ...]]":
    """Blocks for a name, soft callbacks included."""
    if not host.replace(".", "").isdigit():
        answered = carries_traffic() and not faults.during("stalled_dns", world.second)
        cpu.block(_ROUND_TRIP_US if answered else _STALLED_LOOKUP_US)
        if not answered or host != world.scenario["receiver_name"]:
            raise OSError(-2)
        host = _LOOPBACK
    return [(AF_INET, SOCK_STREAM, 0, "", (host, port))]


def _dns_answer(query: bytes) -> bytes:
    """RFC 1035, section 4.1: an A record for the receiver's name, and "no such name" for any other."""
    labels = world.scenario["receiver_name"].encode().split(b".")
    question = b"".join(bytes((len(label),)) + label for label in labels) + b"\x00\x00\x01\x00\x01"
    if query[2:].lower() != b"\x01\x00\x00\x01" + bytes(6) + question:
        return query[:2] + b"\x81\x83" + query[4:]
    record = b"\xc0\x0c\x00\x01\x00\x01\x00\x00\x00\x3c\x00\x04\x7f\x00\x00\x01"
    return query[:2] + b"\x81\x80\x00\x01\x00\x01" + bytes(4) + query[12:] + record


class _Socket(io.IOBase):
    def __init__(self) -> None:
        self._timeout_us = NEVER
        self._inbox = b""
        self._ready_at = NEVER  # when the answer to what was last sent can be there

    def setblocking(self, blocking: bool) -> None:
        self._timeout_us = NEVER if blocking else 0

    def settimeout(self, seconds: "float | None") -> None:
        self._timeout_us = NEVER if seconds is None else int(seconds * 1e6)

    def ioctl(self, request: int, argument: int) -> int:
        if request == _STREAM_POLL:
            return self._events(argument)
        if request == _STREAM_CLOSE:
            self.close()
            return 0
        return -errno.EINVAL

    def recv(self, count: int) -> bytes:
        data = self.read(count)
        if data is None:
            raise OSError(errno.EAGAIN)
        return data

    def read(self, count: int) -> "bytes | None":
        if not self._await(select.POLLIN):
            return None
        data, self._inbox = self._inbox[:count], self._inbox[count:]
        return data

    def readinto(self, buffer: bytearray) -> "int | None":
        data = self.read(len(buffer))
        if data is None:
            return None
        buffer[: len(data)] = data
        return len(data)

    def close(self) -> None:
        self._ready_at = NEVER

    def _events(self, wanted: int) -> int:
        return wanted & (select.POLLOUT | (select.POLLIN if cpu.now >= self._ready_at else 0))

    def _await(self, event: int) -> bool:
        cpu.block(50)
        deadline = cpu.now + self._timeout_us
        while not self._events(event):
            if not self._timeout_us:
                return False
            if cpu.now >= deadline:
                raise OSError(errno.ETIMEDOUT)
            cpu.sleep(5000)
        return True


class _Datagrams(_Socket):
    def sendto(self, data: bytes, address: "tuple[str, int]") -> int:
        if (
            address == (NAME_SERVER, 53)
            and carries_traffic()
            and not faults.during("stalled_dns", world.second)
        ):
            self._inbox = _dns_answer(bytes(data))
            self._ready_at = cpu.now + _ROUND_TRIP_US
        return len(data)

    def read(self, count: int) -> "bytes | None":
        data = super().read(count)
        if data is not None:
            self._ready_at = NEVER
        return data


class _Stream(_Socket):
    def __init__(self) -> None:
        super().__init__()
        self.is_tls = False
        self.tls_memory: "list[bytearray] | None" = None
        self._link = None
        self._connected_at = NEVER
        self._refused = self._swallowed = self._ended = self._answered = False
        self._flights = 0
        self._fault = ""

    def connect(self, address: "tuple[str, int]") -> None:
        if address == _RECEIVER and carries_traffic():
            self._connected_at = cpu.now + _ROUND_TRIP_US
            self._refused = faults.during("server_down", world.second)
            for kind in ("hung_connection", "false_ack", "forged_reply", "replayed_reply", "lost_reply"):
                if faults.during(kind, world.second):
                    self._fault = kind
            self._swallowed = self._fault not in ("", "lost_reply")
            if not (self._refused or self._swallowed):
                self._open_link()
        if not self._await(select.POLLOUT):
            raise OSError(errno.EINPROGRESS)

    def write(self, data: "bytes | bytearray | memoryview") -> "int | None":
        if not self._await(select.POLLOUT):
            return None
        if self._refused:
            raise OSError(errno.ECONNRESET)
        if self._ready_at == NEVER or self._answered:
            self._flights += 1
            if self.is_tls and self._flights == 2:
                cpu.block(_KEY_EXCHANGE_US)
        self._answered = False
        self._ready_at = cpu.now + _ROUND_TRIP_US
        cpu.block(len(data))  # about 8 Mbit/s
        return self._link.write(data) if self._link else len(data)

    send = write

    def close(self) -> None:
        super().close()
        self.tls_memory = None
        if self._link:
            self._link.close()
            self._link = None

    def _open_link(self) -> None:
        world.tell_time()
        self._link = real.socket(real.AF_INET, real.SOCK_STREAM)
        try:
            self._link.connect(real.getaddrinfo(_LOOPBACK, _RECEIVER[1])[0][-1])
        except OSError:
            self.close()
            self._refused = True

    def _events(self, wanted: int) -> int:
        if cpu.now < self._connected_at:
            return 0
        if self._refused:
            return select.POLLERR | select.POLLHUP
        if wanted & select.POLLIN and not (self._inbox or self._ended) and cpu.now >= self._ready_at:
            self._fetch()
        return wanted & (select.POLLOUT | (select.POLLIN if self._inbox or self._ended else 0))

    def _fetch(self) -> None:
        global _last_reply
        if self._fault == "hung_connection" or not carries_traffic():
            return
        self._answered = True
        if self._swallowed:
            self._inbox, self._ended = self._imitation(), True
            return
        poll = select.poll()
        poll.register(self._link, select.POLLIN)
        data = self._link.recv(1460) if poll.poll(_REAL_WAIT_MS) else b""
        self._ended = not data
        if self._fault == "lost_reply":
            self._fault = "hung_connection"
        else:
            self._inbox = data
            if not self.is_tls:
                _last_reply = data if data.startswith(b"HTTP/") else (_last_reply + data)[:2048]

    def _imitation(self) -> bytes:
        """What something in the middle answers, in the place of a receiver that never saw the batch."""
        if self._fault == "false_ack" or not _last_reply:
            return _EMPTY_SUCCESS
        return _last_reply if self._fault == "replayed_reply" else _last_reply[:-32] + world.chance.noise(32)


def socket(family: int = AF_INET, kind: int = SOCK_STREAM, protocol: int = 0) -> _Socket:
    return _Datagrams() if kind == SOCK_DGRAM else _Stream()
