"""Runs the examples in the docstrings of retro_xl/ratemaking."""

from pathlib import Path

import pytest

RATEMAKING = Path(__file__).parent / "retro_xl" / "ratemaking"


def pytest_ignore_collect(collection_path):
    """--doctest-modules would import every other module too, such as the tests' own scripts."""
    is_a_module = collection_path.suffix == ".py" and not collection_path.name.startswith("test_")
    if is_a_module and RATEMAKING not in collection_path.parents:
        return True
    return None


@pytest.fixture(autouse=True, scope="session")
def names_for_the_examples(doctest_namespace):
    from tests.support import examples

    doctest_namespace.update({name: getattr(examples, name) for name in examples.__all__})
