import pytest

from pyralog.demo.chain import write_sky
from tests import gallery


@pytest.fixture(scope="module")
def beside_a_demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("gallery")
    write_sky(folder / "demo" / "sky")
    return folder


@pytest.mark.parametrize("script", gallery.SCRIPTS, ids=lambda script: script.stem)
def test_each_script_draws_its_picture(script, beside_a_demo):
    (figure,) = gallery.shown_by(script, beside_a_demo)
    assert any(len(trace.y) for trace in figure.data)
    assert script.with_suffix(".png").is_file()


def test_the_page_lists_every_script():
    assert (gallery.FOLDER / "README.md").read_text("utf-8") == gallery.page(), "run make docs"
