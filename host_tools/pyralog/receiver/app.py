"""The receiver's routes."""

from starlette.applications import Starlette
from starlette.routing import Route

from pyrabox.core import batch
from pyralog.receiver.uploads import Uploads


def build_app(uploads: Uploads, token: str | None) -> Starlette:
    """The application."""
    return Starlette(routes=[Route(batch.PATH, uploads.receive, methods=["POST"])])
