import pytest

from tests.support.sheets import load, text_file


@pytest.fixture
def read(tmp_path):
    """Loads a text as a parts list."""
    return lambda text, **keys: load(text_file(tmp_path, text), **keys)
