"""``POST /v1/batches``. docs/format/upload.md gives the protocol."""

import hmac
import logging
import time
from collections.abc import Callable
from contextlib import suppress

from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import PlainTextResponse, Response

from pyrabox.core import batch, block, signed_time
from pyralog.archive import Added, Archive
from pyralog.archive.layout import file_name
from pyralog.archive.store import station_name
from pyralog.errors import InputError

LARGEST_BODY = batch.HEADER_BYTES + batch.MAX_BLOCKS * block.SIZE + batch.SIGNATURE_BYTES
_SECONDS_BETWEEN_LOG_LINES = 10  # for each status, so that a flood cannot fill the log
log = logging.getLogger("pyralog.receiver")


class _Refusal(Exception):
    def __init__(self, status: int, reason: str, station: str | None = None) -> None:
        self.status, self.reason, self.station = status, reason, station


class Uploads:
    """Checks, stores and acknowledges batches, and remembers how that went."""

    def __init__(self, archive: Archive, clock: Callable[[str], float] | None = None) -> None:
        self.archive = archive
        self._clock = clock or (lambda _: time.time())
        self.statuses = dict.fromkeys((200, 400, 403, 413, 507), 0)
        self.blocks = {"new": 0, "known": 0, "refused": 0}
        self.refusals: dict[str, str] = {}  # of registered stations whose last upload was refused
        self.storage_error: str | None = None
        self._changed: set[str] = set()
        self._logged: dict[int, float] = {}

    def take_changed(self) -> list[str]:
        """The stations with new blocks since the last call. Safe on another thread."""
        return [self._changed.pop() for _ in range(len(self._changed))]

    async def receive(self, request: Request) -> Response:
        """Answer one upload."""
        try:
            station, key, body = await self._read(request)
            return await self._accept(station, key, body)
        except ClientDisconnect:
            return Response(status_code=400)
        except _Refusal as refusal:
            return self._refuse(refusal)
        except (OSError, InputError) as error:
            self.storage_error = str(error)
            return self._refuse(_Refusal(507, "the archive cannot be used; send the batch again later"))

    async def _read(self, request: Request) -> tuple[str, bytes, bytes]:
        """The sender, its key and the body. Each refusal comes as early as the bytes allow."""
        if int(request.headers.get("content-length", 0)) > LARGEST_BODY:
            raise _Refusal(413, f"a batch takes at most {LARGEST_BODY} bytes")
        body = bytearray()
        sender = None
        async for piece in request.stream():
            body += piece
            if len(body) > LARGEST_BODY:
                raise _Refusal(413, f"a batch takes at most {LARGEST_BODY} bytes")
            if not sender and len(body) >= batch.HEADER_BYTES:
                sender = self._sender(bytes(body[: batch.HEADER_BYTES]))
        if not sender or len(body) != sender[2]:
            raise _Refusal(400, "not a whole Pyralog batch")
        return sender[0], sender[1], bytes(body)

    def _sender(self, header: bytes) -> tuple[str, bytes, int]:
        try:
            field, blocks = batch.read_request_header(header)
        except ValueError as error:
            raise _Refusal(400, str(error)) from None
        station = station_name(field)
        if not station or station not in self.archive.registry:
            raise _Refusal(403, "the station is not registered", station)
        key = self.archive.registry.key(station)
        if not key:
            self.refusals[station] = "its key is revoked"
            raise _Refusal(403, "the station's key is revoked", station)
        return station, key, batch.HEADER_BYTES + blocks * block.SIZE + batch.SIGNATURE_BYTES

    async def _accept(self, station: str, key: bytes, body: bytes) -> Response:
        signed, signature = body[: -batch.SIGNATURE_BYTES], body[-batch.SIGNATURE_BYTES :]
        if not hmac.compare_digest(hmac.digest(key, signed, "sha256"), signature):
            self.refusals[station] = "it was signed with another key"
            raise _Refusal(403, "the signature is wrong", station)
        added = await run_in_threadpool(self._store, station, signed[batch.HEADER_BYTES :])
        self.refusals.pop(station, None)
        self.statuses[200] += 1
        for outcome in self.blocks:
            self.blocks[outcome] += getattr(added, outcome)
        if added.new:
            self.storage_error = None
            self._changed.add(station)
        reply = batch.make_reply(key, signature, added.new, added.known, added.refused)
        now = {signed_time.HEADER: signed_time.header_value(key, signature, round(self._clock(station)))}
        return Response(reply, headers=now, media_type="application/octet-stream")

    def _store(self, station: str, blocks: bytes) -> Added:
        added = self.archive.add_blocks(blocks, sender=station)
        with suppress(OSError):  # the time of last contact is not worth a refusal
            contact = self.archive.path / "contact" / file_name(station)
            contact.parent.mkdir(exist_ok=True)
            contact.touch()
        return added

    def _refuse(self, refusal: _Refusal) -> Response:
        self.statuses[refusal.status] += 1
        now = time.monotonic()
        if now >= self._logged.get(refusal.status, now):
            self._logged[refusal.status] = now + _SECONDS_BETWEEN_LOG_LINES
            reason = self.storage_error if refusal.status == 507 else refusal.reason
            log.warning(
                "refused an upload%s: %s", f" from {refusal.station!r}" if refusal.station else "", reason
            )
        return PlainTextResponse(refusal.reason + "\n", refusal.status, {"Connection": "close"})
