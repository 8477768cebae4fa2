import pytest

from lossviz.datasets import _download, _parsed, _published


@pytest.fixture
def cache(tmp_path, monkeypatch):
    """An empty cache in place of the user's, and nothing remembered from other tests."""
    folder = tmp_path / "cache"
    for module in (_download, _parsed):
        monkeypatch.setattr(module, "cache_folder", lambda: folder)
    monkeypatch.setattr(_published, "_failed_at", {})
    return folder


@pytest.fixture
def no_data(cache, monkeypatch):
    """Offline, with none of the real files in reach."""
    monkeypatch.delenv("LOSSVIZ_DATA", raising=False)
    monkeypatch.delenv("LOSSVIZ_MIRROR", raising=False)
    monkeypatch.setenv("LOSSVIZ_OFFLINE", "1")
