"""Things that a test may need and a machine may lack."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def missing(reason):
    """Skip on a user's machine; fail in CI, where nothing may be skipped."""
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


def shared_path(relative):
    """Return a path in the folder of real recordings, which lies beside the checkout."""
    path = ROOT.parent / "shared" / relative
    if not path.exists():
        missing(f"needs ../shared/{relative}")
    return path
