"""The self-test's upload: a signed batch of no blocks, sent by the logger's own code and scheme."""

import errno
from time import sleep_ms

from pyrabox.core.clock import Clock
from pyrabox.core.settings import Settings
from pyrabox.uploading.delivery import Delivery
from pyrabox.uploading.unsent import NoBlocks

_NO_MEMORY = "the board has too little free memory to upload; install an official MicroPython image"
_ADVICE = {
    "no wifi": "cannot join the network; check its name, password and country, and that it is on 2.4 GHz",
    "no name": "the receiver's name is not found; check the URL",
    "no reply": "the receiver does not answer; check the URL, and that pyralog serve listens on that address",
    "tls": "the TLS handshake fails; check that the CA file vouches for the receiver's name",
    "refused": "the receiver refuses this box; it must serve the archive that holds this station's key",
    "bad reply": "the answer is not signed with this station's key; check the URL",
}


def greet(settings: Settings, day: int, second: int) -> str:
    """What went wrong, or "". The time in UTC is for the dates of the certificate."""
    __import__("pyrabox.logger")  # so that TLS has no more room now than it will have in the field
    clock = Clock(False)
    clock.day, clock.second, clock.stamped = day, second, True
    delivery = Delivery(settings, clock, None, "")
    try:
        for _ in delivery.send([NoBlocks()]):
            sleep_ms(10)
    except Exception as error:
        is_memory = isinstance(error, MemoryError) or error.args[:1] == (errno.ENOMEM,)
        return "%s (%r)" % (_NO_MEMORY if is_memory else _ADVICE[delivery.stage], error)
    return ""
