"""Marks that run a test on only one of the stand-in systems."""

import pytest

on_windows = pytest.mark.parametrize("system", ["win32"], indirect=True)
on_a_mac = pytest.mark.parametrize("system", ["darwin"], indirect=True)
