import pytest

from polypde_examples import problems


@pytest.fixture(scope="session")
def cubic():
    return problems.cubic()
