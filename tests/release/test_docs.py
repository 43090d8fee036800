"""The docs' snippets run, their links lead somewhere, and every public name is in them."""

import importlib
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


@pytest.mark.parametrize("page", ["surprises.md", "python.md"])
def test_snippets(page):
    snippets = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)
    assert snippets
    exec("\n".join(snippets), {})


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text().lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings]


@pytest.mark.parametrize("name", ["golden", "golden.fixed", "hdl", "sim", "host", "boards", "cli"])
def test_public_names_are_documented(name):
    package, page = (
        importlib.import_module(f"frftgen.{name}"),
        (ROOT / "docs/python.md").read_text(),
    )
    for public in package.__all__:
        assert f"`{public}`" in page
        assert getattr(package, public).__doc__
