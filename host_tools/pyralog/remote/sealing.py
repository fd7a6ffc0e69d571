"""An order as the frames that follow a reply."""

import json
import secrets
import ssl
from collections.abc import Mapping
from pathlib import Path

from pyrabox.core import frames
from pyralog.remote.ledger import Order, Setting
from pyralog.remote.releases import read_release

CA_FILE = "ca.der"
_FLASH_BLOCK = 4096


def change_files(root: Path, order: Order) -> dict[str, bytes]:
    """What the box is to put in place. It lays ``settings.json`` over the one that it has."""
    files = read_release(root, order.firmware) if order.firmware else {}
    if certificate := order.registered.get("ca_certificate"):
        files[CA_FILE] = ssl.PEM_cert_to_DER_cert(str(certificate))
    settings = order.settings | ({} if order.password is None else {"wifi_password": order.password})
    if settings:  # not escaped, since MicroPython's json does not join surrogate pairs
        files["settings.json"] = json.dumps(settings, ensure_ascii=False).encode()
    return files


def seal(
    key: bytes,
    request_signature: bytes,
    order: Mapping[str, Setting],
    files: Mapping[str, bytes] | None = None,
) -> bytes:
    """Only the box that made this request can read the settings, and no other request accepts any of it."""
    salt = secrets.token_bytes(frames.SALT_BYTES)
    sealer = frames.Frames(key, request_signature, salt)
    if files:
        order = {
            **order,
            "room": sum(len(content) + -len(content) % _FLASH_BLOCK for content in files.values()),
        }
    parts = [frames.MAGIC, salt, sealer.seal(frames.ORDER, json.dumps(order).encode())]
    for name, content in (files or {}).items():
        kind, step = frames.SECRET if name == "settings.json" else frames.DATA, frames.LONGEST_PAYLOAD
        parts.append(sealer.seal(frames.FILE, name.encode()))
        parts += [sealer.seal(kind, content[at : at + step]) for at in range(0, len(content), step)]
    return b"".join([*parts, sealer.seal(frames.END)])
