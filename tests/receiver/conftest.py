import httpx
import pytest

from pyralog.archive import Archive, Station
from pyralog.receiver import Receiver


@pytest.fixture
def archive(tmp_path):
    archive = Archive(tmp_path / "archive", create=True)
    archive.registry.add(Station("a", latitude=51.5, longitude=13))
    return archive


@pytest.fixture
def receiver(archive):
    with Receiver(archive) as receiver:
        yield receiver


@pytest.fixture
def client(receiver):
    with httpx.Client(base_url=receiver.url, trust_env=False, verify=False, timeout=60) as client:
        yield client
