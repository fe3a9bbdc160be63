import pytest

from tests.support.release import RELEASES, unpack_release


@pytest.fixture(scope="session")
def first_release(tmp_path_factory):
    return unpack_release("first", tmp_path_factory.mktemp("release"))


@pytest.fixture(scope="session")
def second_release(tmp_path_factory):
    return unpack_release("second", tmp_path_factory.mktemp("release"))


@pytest.fixture(params=RELEASES)
def either_release(request):
    return request.getfixturevalue(f"{request.param}_release")
