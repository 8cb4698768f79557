"""The bundled data sets, with their titles, their house styles and any side tables."""

from configparser import ConfigParser
from pathlib import Path

from retro_xl.errors import RetroError
from retro_xl.study import side_tables

_FOLDER = Path(__file__).parent


def names() -> list[str]:
    return sorted(_all_settings().sections())


def data_file(name: str) -> Path:
    if name not in names():
        raise RetroError(
            f"There is no example called '{name}'. Choose one of {', '.join(names())}."
        )
    return _FOLDER / f"{name}.csv"


def tables(name: str) -> dict[str, Path]:
    """Its side tables, by their keys."""
    paths = {key: _FOLDER / f"{name}-{key.replace('_', '-')}.csv" for key in side_tables.BY_KEY}
    return {key: path for key, path in paths.items() if path.is_file()}


def settings(name: str) -> dict[str, str]:
    return dict(_all_settings()[name])


def _all_settings() -> ConfigParser:
    parser = ConfigParser(interpolation=None)
    parser.read(_FOLDER / "settings.ini", encoding="utf-8")
    return parser
