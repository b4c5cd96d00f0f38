import doctest

import pytest

from shiftmon.fatigue import chromatic, clock_curves, ladder, rest
from tests.needs import ROOT


@pytest.mark.parametrize("module", [chromatic, clock_curves, ladder, rest], ids=lambda module: module.__name__)
def test_docstring_examples(module):
    failed, attempted = doctest.testmod(module)

    assert attempted > failed == 0


def test_manual_examples():
    failed, attempted = doctest.testfile(str(ROOT / "docs/models.md"), module_relative=False, encoding="utf-8")

    assert attempted > failed == 0
