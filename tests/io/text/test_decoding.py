import pytest

from pyralog import InputError
from pyralog.io import read_json, read_text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le"])
def test_encodings(save, encoding):
    path = save('{"name":\r\n"Zürich"}'.encode(encoding))
    assert read_text(path) == '{"name":\n"Zürich"}'
    assert read_json(path) == {"name": "Zürich"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ('{"key": "hunter2",\n}', "take out the comma"),
        ('{\n// hunter2\n"a": 1}', "line 2.* comment"),
        ("{“key”: “hunter2”}", "straight double quotes"),
        ('{"key": "hunter2', "cut off"),
        ('{"key": "hunter2", "key": 1}', "'key' twice"),
        pytest.param("[" * 100_000, "nests too deeply", id="deep"),
    ],
)
def test_bad_json_is_explained_and_not_quoted(save, text, message):
    with pytest.raises(InputError, match=message) as error:
        read_json(save(text))
    assert "hunter2" not in str(error.value)
