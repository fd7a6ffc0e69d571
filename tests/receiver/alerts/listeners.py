"""A webhook's server and a mail server on loopback, which keep what they are sent."""

import base64
import email
import email.policy
import json
import socketserver
import threading
import time
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler

import pytest


class _Hook(BaseHTTPRequestHandler):
    def do_POST(self):
        body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        if self.server.status == 200:
            self.server.messages.append({**body, "path": self.path, "user": self.headers["Authorization"]})
        self.send_response(self.server.status)
        self.end_headers()

    def log_message(self, *_):
        pass


class _Smtp(socketserver.StreamRequestHandler):
    def handle(self):
        self.wfile.write(b"220 ready\r\n")
        for line in self.rfile:
            verb, answer = line[:4].upper(), b"250 ok"
            if verb == b"EHLO":
                answer = b"250-hello\r\n250 AUTH PLAIN"
            elif verb == b"AUTH":
                self.server.login, answer = base64.b64decode(line.split()[2]).split(b"\0")[1:], b"235 ok"
            elif verb == b"QUIT":
                answer = self.server.farewell
            elif verb == b"DATA":
                self.wfile.write(b"354 go on\r\n")
                text = b"".join(iter(self.rfile.readline, b".\r\n"))
                self.server.messages.append(email.message_from_bytes(text, policy=email.policy.default))
            self.wfile.write(answer + b"\r\n")


@contextmanager
def listening(protocol, tls=None):
    """Yield the server, with its ``port``, ``messages``, and the ``status`` that a webhook answers with."""
    with socketserver.TCPServer(("127.0.0.1", 0), {"http": _Hook, "smtp": _Smtp}[protocol]) as server:
        server.port, server.messages, server.status = server.server_address[1], [], 200
        server.farewell = b"221 bye"
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


def wait_for(done):
    deadline = time.monotonic() + 60
    while time.monotonic() < deadline:
        with suppress(FileNotFoundError):
            if done():
                return
        time.sleep(0.02)
    pytest.fail("no alert came")
