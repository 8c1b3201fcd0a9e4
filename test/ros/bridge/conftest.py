import pytest

from fixtures.rig import Rig


@pytest.fixture(scope="session", params=["coast", "land"])
def make_rig(request):
    """Makes a Rig. A test that uses it runs once for each value of `link_loss`."""

    def make(settings=None, *arguments, **drone):
        return Rig({"link_loss": request.param, **(settings or {})}, *arguments, **drone)

    return make
