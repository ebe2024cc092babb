import pytest


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    """A run that names no --out must not write into the checkout's logs/."""
    monkeypatch.chdir(tmp_path)
