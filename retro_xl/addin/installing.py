"""Puts the add-in in the user's own start-up folder, from which Excel loads it with no rights or prompts."""

import os
import sys
from pathlib import Path

from retro_xl.addin import store_apps, xlam
from retro_xl.errors import Place, RetroError
from retro_xl.excel import system
from retro_xl.excel.safe_xlwings import xlwings
from retro_xl.files.saving import Destination, Occupied, check_output, replacing

_IN_USE = "Excel has the add-in open. Close Excel, and run this again."


def installed_path() -> Path | None:
    """None on a system that has no Excel."""
    if system.is_windows():
        roaming = os.environ.get("APPDATA") or Path.home() / "AppData" / "Roaming"
        return Path(roaming, "Microsoft", "Excel", "XLSTART", xlam.NAME)
    if system.is_mac():
        return system.mac_office_folder() / "User Content.localized" / "Startup.localized" / "Excel" / xlam.NAME
    return None


def mac_script() -> Path:
    """The script by which Excel for Mac starts Python."""
    return Path.home() / f"Library/Application Scripts/com.microsoft.Excel/xlwings-{xlwings.__version__}.applescript"


def install(folder: Path | None = None, force: bool = False) -> Path:
    """In a ``folder`` it is only built."""
    path = folder / xlam.NAME if folder else installed_path()
    if path is None:
        raise RetroError("Excel does not run on this system. To build the add-in all the same, give --to FOLDER.")
    if store_apps.has_store_python():
        raise RetroError(f"{store_apps.PYTHON_FAULT} {store_apps.PYTHON_REMEDY}", Place(sys.executable))
    if store_apps.has_store_excel() and not folder and not force:
        doubt = "If File > Account > About Excel does not say Microsoft Store, run this again with --force."
        raise RetroError(f"{store_apps.EXCEL_FAULT} {store_apps.EXCEL_REMEDY} {doubt}")
    data = xlam.build_xlam(sys.executable)
    path.parent.mkdir(parents=True, exist_ok=True)
    if not path.is_file() or path.read_bytes() != data:
        destination = check_output(
            path, (), force, lambda old: "" if xlam.is_ours(old) else "retro-xl did not write this file."
        )
        try:
            with replacing(destination) as file:
                file.write(data)
        except Occupied:
            raise RetroError(_IN_USE, Place(str(path))) from None
    if system.is_mac() and not folder:
        mac_script().parent.mkdir(parents=True, exist_ok=True)
        with replacing(Destination.as_it_is(mac_script())) as file:
            file.write(Path(xlwings.__file__).with_name(mac_script().name).read_bytes())
    return path


def uninstall() -> Path | None:
    """What was removed, if anything. The Mac script is xlwings's, which other add-ins may use, so it stays."""
    path = installed_path()
    if path is None or not path.exists():
        return None
    if not xlam.is_ours(path):
        raise RetroError("retro-xl did not write this file. Delete it yourself if you want it gone.", Place(str(path)))
    try:
        path.unlink()
    except PermissionError:
        raise RetroError(_IN_USE, Place(str(path))) from None
    return path
