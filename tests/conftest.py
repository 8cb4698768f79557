import os
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

from retro_xl.cli.main import OUR_FAULT, main
from tests.support import computer

# Many tests start a Python of their own. With this set, each would compile the package afresh.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
computer.install()
settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=HealthCheck
)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption(
        "--update-snapshots", action="store_true", help="write tests/exhibits/snapshots afresh"
    )


class Run(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def command(capsys):
    """Runs retro-xl, and checks its exit status unless that is given as None."""

    def run(*arguments, status=0):
        result = Run(main([str(each) for each in arguments]), *capsys.readouterr())
        assert OUR_FAULT not in result.err
        assert status in (None, result.status), result.err or result.out[-2000:]
        return result

    return run


@pytest.fixture(params=["win32", "darwin"])
def system(request, monkeypatch, tmp_path):
    """The test runs on a stand-in Windows PC, and again on a stand-in Mac."""
    computer.start(request.param, monkeypatch, tmp_path)
    return request.param
