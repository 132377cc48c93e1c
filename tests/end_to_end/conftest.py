import pytest

from eidolon.validate.lab import Lab

pytest.register_assert_rewrite("support")


@pytest.fixture
def lab(tmp_path):
    return Lab(tmp_path)
