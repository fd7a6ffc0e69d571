import re

import pytest

from tests.manual import DOCS, PAGES

ROOT = DOCS.parent
MARKDOWN = sorted([ROOT / "README.md", *DOCS.rglob("*.md"), *(ROOT / "boards").rglob("*.md")])
SCRIPTED = [
    page for page in sorted((DOCS / "analysis").glob("*.md")) if "```python" in page.read_text("utf-8")
]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("name", PAGES)
def test_pages_made_from_the_code_are_current(name):
    assert (DOCS / name).read_text("utf-8") == PAGES[name](), "run make docs"


def test_every_link_leads_somewhere():
    broken = []
    for page in MARKDOWN:
        for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", page.read_text("utf-8")):
            path, _, anchor = link.partition("#")
            target = page.parent / path if path else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.relative_to(ROOT)}: {link}")
    assert broken == []


@pytest.mark.parametrize("page", SCRIPTED, ids=lambda page: page.stem)
def test_the_scripts_of_the_guides_run_and_show_a_result(page, real_data, tmp_path, monkeypatch, capsys):
    (tmp_path / "data").symlink_to(real_data)
    monkeypatch.chdir(tmp_path)
    names = {}
    for script in re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), re.DOTALL):
        exec(compile(script, page.name, "exec"), names)
    assert capsys.readouterr().out.strip()


def test_the_way_of_a_sample_names_real_folders_and_every_package_of_the_host():
    text = (DOCS / "design.md").read_text("utf-8").partition("## The way")[2].partition("## Floors")[0]
    named = set(re.findall(r"\b([a-z]+)/(?![a-z])", text))
    box, host = (
        {file.parent.name for file in (ROOT / root).glob("*/__init__.py")}
        for root in ("firmware/pyrabox", "host_tools/pyralog")
    )
    assert host <= named <= host | box
