"""A DNS question for an IPv4 address, and its answer (RFC 1035, section 4)."""

_RECURSIVE_WITH_ONE_QUESTION = b"\x01\x00\x00\x01\x00\x00\x00\x00\x00\x00"
_INTERNET_ADDRESS = b"\x00\x01\x00\x01"  # type A, class IN


def is_numeric(host: str) -> bool:
    """Whether ``host`` is already an address."""
    parts = host.split(".")
    return len(parts) == 4 and all(part.isdigit() and int(part) < 256 for part in parts)


def query(host: str, identifier: bytes) -> bytes:
    """The packet that asks for ``host``. The two bytes of ``identifier`` come back in the answer."""
    name = b"".join(bytes((len(label),)) + label.encode() for label in host.split("."))
    return identifier + _RECURSIVE_WITH_ONE_QUESTION + name + b"\x00" + _INTERNET_ADDRESS


def answer(question: bytes, reply: bytes) -> str:
    """The first address in ``reply``, or "" if it has none or answers another question."""
    at = len(question)
    if reply[:2] != question[:2] or reply[12:at].lower() != question[12:].lower():
        return ""
    if not reply[2] & 0x80 or reply[3] & 0x0F:  # not a response, or an error
        return ""
    try:
        for _ in range(reply[6] << 8 | reply[7]):
            while 0 < reply[at] < 0xC0:
                at += reply[at] + 1
            at += 2 if reply[at] else 1  # a pointer or the root ends the name
            length = reply[at + 8] << 8 | reply[at + 9]
            if reply[at : at + 4] == _INTERNET_ADDRESS and length == 4:
                return ".".join(str(reply[at + 10 + part]) for part in range(4))
            at += 10 + length
    except IndexError:
        pass
    return ""
