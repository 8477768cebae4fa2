import pytest

from tests.browser.harness import Lab


@pytest.fixture(scope="session")
def _lab():
    with Lab() as lab:
        yield lab


@pytest.fixture
def lab(_lab):
    """The shared JupyterLab. A console error in any notebook that a test opened fails the test."""
    yield _lab
    errors = [error for notebook in _lab.notebooks for error in notebook.errors]
    _lab.close_notebooks()
    assert not errors
