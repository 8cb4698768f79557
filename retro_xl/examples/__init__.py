"""The bundled data sets, with their titles and house styles, and their selections if they have any."""

from configparser import ConfigParser
from pathlib import Path

from retro_xl.errors import RetroError

_FOLDER = Path(__file__).parent


def names() -> list[str]:
    return sorted(path.stem for path in _FOLDER.glob("*.csv") if not path.stem.endswith("-selections"))


def data_file(name: str) -> Path:
    if name not in names():
        raise RetroError(f"There is no example called '{name}'. Choose one of {', '.join(names())}.")
    return _FOLDER / f"{name}.csv"


def selections_file(name: str) -> Path | None:
    path = _FOLDER / f"{name}-selections.csv"
    return path if path.is_file() else None


def settings(name: str) -> dict[str, str]:
    parser = ConfigParser(interpolation=None)
    parser.read(_FOLDER / "settings.ini", encoding="utf-8")
    return dict(parser[name])
