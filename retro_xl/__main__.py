"""``python -m retro_xl`` is the ``retro-xl`` command."""

from retro_xl.cli.main import run

raise SystemExit(run())
