import pytest

import lossviz as lv


@pytest.fixture(scope="session")
def danish():
    return lv.datasets.danish().values
