import pytest

from pyralog.archive import Archive


@pytest.fixture
def archive(tmp_path):
    return Archive(tmp_path / "archive", create=True)
