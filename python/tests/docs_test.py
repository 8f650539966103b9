"""The examples in the docs give what they show, and all that is public is described."""

import doctest
import inspect
import re
from pathlib import Path

import pytest
import reachdb

ROOT = Path(__file__).resolve().parents[2]
PAGE = ROOT / "docs" / "python.md"


@pytest.mark.parametrize("page", [ROOT / "README.md", PAGE, Path(reachdb.__file__)], ids=str)
def test_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = re.sub(r'^(```|"""$)', "\n", page.read_text(), flags=re.MULTILINE)
    names = {"Database": reachdb.Database}
    examples = doctest.DocTestParser().get_doctest(text, names, page.name, str(page), 0)
    failed, tried = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(examples)
    assert failed == 0 < tried


def test_all_that_is_public_is_described():
    members = inspect.getmembers(reachdb.Database)
    public = [(name, getattr(reachdb, name)) for name in reachdb.__all__]
    public += [(name, member) for name, member in members if not name.startswith("_")]
    assert [name for name, thing in public if not thing.__doc__] == []
    assert [name for name, _ in public if not re.search(rf"\b{name}\b", PAGE.read_text())] == []
