"""``pyralog serve`` as a process of its own on loopback, and a box's side of an upload."""

import http.client
import re
import subprocess
import sys
from contextlib import closing, contextmanager

from pyrabox.core import batch
from tests.archive.making import make_batch


@contextmanager
def serving(archive, *options):
    """Yield the process and its port."""
    command = [sys.executable, "-m", "pyralog", "serve", "--archive", archive.path, "--port", "0"]
    with subprocess.Popen([*command, *options], stderr=subprocess.PIPE, text=True) as process:
        try:
            yield process, int(re.search(r"127\.0\.0\.1:(\d+)", process.stderr.readline())[1])
        finally:
            process.kill()


def ask(port, path, body=None, headers=()):
    """The status and the body of the answer, on a connection of its own as a box makes it."""
    with closing(http.client.HTTPConnection("127.0.0.1", port, timeout=120)) as connection:
        connection.request(
            "GET" if body is None else "POST", path, body, {"Connection": "close", **dict(headers)}
        )
        answer = connection.getresponse()
        return answer.status, answer.read()


def upload(port, station, key, blocks):
    """The checked counts of new, known and refused blocks, or else the status."""
    body = make_batch(station, key, blocks)
    status, reply = ask(port, batch.PATH, body)
    return batch.read_reply(key, body[-batch.SIGNATURE_BYTES :], reply) if status == 200 else status
