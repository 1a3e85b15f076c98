import pytest

from tests.imports.helpers import create_connections


@pytest.fixture
def connections(db):
    return create_connections()
