"""The add-in's VBA: the modules kept as text, those generated from the functions, and xlwings's
own.
"""

import re
from collections.abc import Iterator
from pathlib import Path

from retro_xl import udfs  # noqa: F401  Importing it declares the functions.
from retro_xl.addin import SERVE
from retro_xl.errors import RetroError
from retro_xl.functions.declaring import ARGUMENT_HELP, CATEGORY, DECLARED, Declared
from retro_xl.spreadsheet.read.grid import ERROR_NUMBERS
from retro_xl.version import VERSION

SETTINGS_MODULE = "RetroSettings"
_DATE_ARGUMENTS, _DAY_ARGUMENTS = ("years", "last_year"), ("dates", "effective_date")
VERSION_FUNCTION = f"""Public Function RetroVersion() As String
    RetroVersion = "{VERSION}"
End Function"""
"""By this the add-in says which release built it."""
_PARTS_TO_A_LINE = 6


def kept(name: str) -> str:
    return Path(__file__).with_name(name).read_text(encoding="ascii")


def modules(interpreter: str) -> dict[str, str]:
    """The standard modules, by name."""
    generated = {"RetroFunctions": _functions(), SETTINGS_MODULE: _settings(interpreter)}
    return {
        **{name: kept(f"{name}.bas") for name in ("RetroCalls", "RetroButtons")},
        **{
            name: "\n".join([f'Attribute VB_Name = "{name}"', "Option Explicit", *lines, ""])
            for name, lines in generated.items()
        },
    }


def runtime(source: str) -> str:
    """xlwings's module, less the two functions that the settings module has its own of.

    Theirs look for settings in the active workbook and its folder, and start a Python for each
    workbook.
    """
    source, cuts = re.subn(
        r"(?ms)^Function (GetConfig|XLPyCommand)\(.*?^End Function\s*?\n", "", source
    )
    if cuts != 2:
        raise RetroError(
            "This xlwings is not one that the add-in can be made from. Install retro-xl again."
        )
    header, _, body = source.replace("\r\n", "\n").partition("\n")
    return f"{header}\nOption Private Module\n{body}"


def literal(text: str) -> str:
    """VBA source is not Unicode, so anything but plain ASCII is spelled by its number."""
    return " & ".join(_parts(text)) or '""'


def _parts(text: str) -> Iterator[str]:
    for part in re.findall(r"[ -~]{1,100}|.", text, re.DOTALL):
        if " " <= part[0] <= "~":
            yield '"' + part.replace('"', '""') + '"'
        else:
            yield from (
                f"ChrW({unit})"
                for unit in memoryview(part.encode("utf-16-le", "surrogatepass")).cast("H")
            )


def _built_up(name: str, text: str) -> Iterator[str]:
    """A function that gives the text. A line of VBA holds only 1,023 characters."""
    parts = list(_parts(text))
    yield f"\nPublic Function {name}() As String\n    Dim Text As String"
    for start in range(0, len(parts), _PARTS_TO_A_LINE):
        yield f"    Text = Text & {' & '.join(parts[start : start + _PARTS_TO_A_LINE])}"
    yield f"    {name} = Text\nEnd Function"


def _functions() -> Iterator[str]:
    for declared in DECLARED:
        signature = ", ".join(
            [*declared.required, *(f"Optional {name}" for name in declared.optional)]
        )
        arguments = ", ".join(map(_carried, (*declared.required, *declared.optional)))
        yield f"\nPublic Function {declared.name}({signature})"
        yield (
            f'    {declared.name} = CallPython("{declared.name}", Array({arguments}))\nEnd Function'
        )


def _carried(argument: str) -> str:
    """The VBA that makes an argument fit to send to Python."""
    if argument in _DAY_ARGUMENTS:
        return f"PlainDays({argument})"
    return f"Plain({argument in _DATE_ARGUMENTS}, {argument})"


def _settings(interpreter: str) -> Iterator[str]:
    yield "Option Private Module"
    yield f"\n{VERSION_FUNCTION}"
    yield from _built_up("RetroInterpreter", interpreter)
    # On a Mac the path goes through an AppleScript string, and then unquoted into a shell.
    for_shell = re.sub(r"([^\w/.-])", r"\\\1", interpreter)
    yield from _built_up("RetroMacInterpreter", re.sub(r'(["\\])', r"\\\1", for_shell))
    yield from _built_up("XLPyCommand", f'"{interpreter}" -B -c "{SERVE}"')
    yield """
Public Function GetConfig(Key As String, Optional Fallback As String = "", \
Optional Source As String = "") As Variant
    Select Case Key
        Case "INTERPRETER_WIN": GetConfig = RetroInterpreter()
        Case "INTERPRETER_MAC": GetConfig = RetroMacInterpreter()
        Case "ADD_WORKBOOK_TO_PYTHONPATH": GetConfig = "false"
        Case Else: GetConfig = Fallback
    End Select
End Function

Public Function ErrorNumber(ByVal Text As String) As Long
    Select Case Text"""
    yield from (
        f'        Case "{text}": ErrorNumber = {number}' for text, number in ERROR_NUMBERS.items()
    )
    yield "    End Select\nEnd Function\n\nPublic Sub RetroDescribeFunctions()"
    # A Mac has no ArgumentDescriptions, and would not compile the module. Nor does it have the
    # functions.
    yield "#If Not Mac Then"
    yield from map(_description, DECLARED)
    yield "#End If\nEnd Sub"


def _description(function: Declared) -> str:
    helps = ", _\n        ".join(
        literal(ARGUMENT_HELP[name]) for name in (*function.required, *function.optional)
    )
    return (
        f'    Application.MacroOptions Macro:="\'" & ThisWorkbook.Name & "\'!{function.name}", _\n'
        f"        Description:={literal(function.help)}, _\n"
        f"        Category:={literal(CATEGORY)}, ArgumentDescriptions:=Array( _\n        {helps})"
    )
