import json
from pathlib import Path

from pyrabox.core.settings import Settings


def test_version_1_settings_open_whole():
    document = json.loads((Path(__file__).parent / "v1" / "settings.json").read_bytes())
    settings = Settings(document)
    assert settings.problems == []
    for name in document.keys() - {"format", "built", "url", "key"}:
        assert getattr(settings, name) == document[name]
    assert (settings.built, settings.key[-1]) == (20807, 1)
    assert (settings.tls, settings.host, settings.port, settings.path) == (True, "localhost", 8443, "/solar")
