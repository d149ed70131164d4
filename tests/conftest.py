import pytest
from fixtures import close_figures, settings_file  # noqa: F401

from geilm.core import plugins, sources


@pytest.fixture(autouse=True)
def _no_other_package(monkeypatch):
    """These tests must pass where the toolbox has been deleted, so they see no entry point."""
    monkeypatch.setattr(plugins, "_entries", lambda group: {})
    yield
    sources._foreign_folders.cache_clear()  # or the toolbox's tests take its files for a user's
