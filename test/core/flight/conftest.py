import pytest

from mclq_core import Pilot
from mclq_core.flight.settings import PILOT


@pytest.fixture(scope="session")
def shared_pilot():
    return Pilot()


@pytest.fixture
def make(shared_pilot):
    """Gives a fresh pilot, at the defaults but for some changes."""

    def make(changes=None):
        shared_pilot.update(PILOT.resolve(changes))
        shared_pilot.reset()
        return shared_pilot

    return make
