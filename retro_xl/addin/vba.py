"""The add-in's VBA: the modules kept as text, the generated ones, and xlwings's own."""

import re
import struct
from collections.abc import Iterable, Iterator
from pathlib import Path

from retro_xl import udfs  # noqa: F401  Importing it declares the functions.
from retro_xl.addin import SERVE
from retro_xl.errors import RetroError
from retro_xl.functions.declaring import ARGUMENT_HELP, CATEGORY, DECLARED, Declared
from retro_xl.spreadsheet.read.grid import ERROR_NUMBERS
from retro_xl.version import VERSION

SETTINGS_MODULE = "RetroSettings"
_PERIOD_ARGUMENTS = ("years", "last_year", "exclude")
_DAY_ARGUMENTS = ("dates", "effective_date")
VERSION_FUNCTION = f"""Public Function RetroVersion() As String
    RetroVersion = "{VERSION}"
End Function"""
"""The VBA function that says which release built the add-in."""
_GET_CONFIG = """
Public Function GetConfig(Key As String, Optional Fallback As String = "", \
Optional Source As String = "") As Variant
    Select Case Key
        Case "INTERPRETER_WIN": GetConfig = RetroInterpreter()
        Case "INTERPRETER_MAC": GetConfig = RetroMacInterpreter()
        Case "ADD_WORKBOOK_TO_PYTHONPATH": GetConfig = "false"
        Case Else: GetConfig = Fallback
    End Select
End Function"""
_PARTS_TO_A_LINE = 6


def stored_text(name: str) -> str:
    """The text of a file in this module's folder."""
    return Path(__file__).with_name(name).read_text(encoding="ascii")


def modules(interpreter: str) -> dict[str, str]:
    """The standard modules, by name."""
    return {
        "RetroCalls": stored_text("RetroCalls.bas"),
        "RetroButtons": stored_text("RetroButtons.bas"),
        "RetroFunctions": _module("RetroFunctions", _functions()),
        SETTINGS_MODULE: _module(SETTINGS_MODULE, _settings(interpreter)),
    }


def _module(name: str, lines: Iterable[str]) -> str:
    return "\n".join([f'Attribute VB_Name = "{name}"', "Option Explicit", *lines, ""])


def xlwings_module(source: str) -> str:
    """xlwings's VBA module, without the two functions that our settings module replaces.

    xlwings's versions look for settings in the active workbook and its folder, and start a Python
    for each workbook.
    """
    source, functions_removed = re.subn(
        r"(?ms)^Function (GetConfig|XLPyCommand)\(.*?^End Function\s*?\n", "", source
    )
    if functions_removed != 2:
        raise RetroError(
            "This xlwings is not one that the add-in can be made from. Install retro-xl again."
        )
    header, _, body = source.replace("\r\n", "\n").partition("\n")
    return f"{header}\nOption Private Module\n{body}"


def literal(text: str) -> str:
    """The text as a VBA expression. VBA source is not Unicode, so non-ASCII uses ChrW."""
    return " & ".join(_parts(text)) or '""'


def _parts(text: str) -> Iterator[str]:
    """The text as VBA expressions: plain ASCII in quotes, and ChrW for any other character."""
    for part in re.findall(r"[ -~]{1,100}|.", text, re.DOTALL):
        is_plain_ascii = " " <= part[0] <= "~"
        if is_plain_ascii:
            yield '"' + part.replace('"', '""') + '"'
        else:
            utf_16 = part.encode("utf-16-le", "surrogatepass")
            for (code,) in struct.iter_unpack("<H", utf_16):
                yield f"ChrW({code})"


def _text_function(name: str, text: str) -> Iterator[str]:
    """A VBA function that returns the text, built in parts as a line holds 1,023 characters."""
    parts = list(_parts(text))
    yield f"\nPublic Function {name}() As String"
    yield "    Dim Text As String"
    for start in range(0, len(parts), _PARTS_TO_A_LINE):
        expression = " & ".join(parts[start : start + _PARTS_TO_A_LINE])
        yield f"    Text = Text & {expression}"
    yield f"    {name} = Text"
    yield "End Function"


def _functions() -> Iterator[str]:
    """For each worksheet function, a VBA function that passes the call on to Python."""
    for function in DECLARED:
        optional = [f"Optional {name}" for name in function.optional]
        signature = ", ".join(function.required + optional)
        arguments = ", ".join(_for_python(argument) for argument in function.arguments)
        yield f"\nPublic Function {function.name}({signature})"
        yield f'    {function.name} = CallPython("{function.name}", Array({arguments}))'
        yield "End Function"


def _for_python(argument: str) -> str:
    """The VBA that makes an argument fit to send to Python."""
    if argument in _DAY_ARGUMENTS:
        return f"PlainDays({argument})"
    keeps_dates = argument in _PERIOD_ARGUMENTS
    return f"Plain({keeps_dates}, {argument})"


def _settings(interpreter: str) -> Iterator[str]:
    yield "Option Private Module"
    yield f"\n{VERSION_FUNCTION}"
    yield from _text_function("RetroInterpreter", interpreter)
    yield from _text_function("RetroMacInterpreter", _escaped_for_a_mac(interpreter))
    yield from _text_function("XLPyCommand", f'"{interpreter}" -B -c "{SERVE}"')
    yield _GET_CONFIG
    yield from _error_number_function()
    yield from _describe_functions_macro()


def _escaped_for_a_mac(path: str) -> str:
    """The path escaped twice: it goes through an AppleScript string, then unquoted to a shell."""
    for_shell = re.sub(r"([^\w/.-])", r"\\\1", path)
    return re.sub(r'(["\\])', r"\\\1", for_shell)


def _error_number_function() -> Iterator[str]:
    yield "\nPublic Function ErrorNumber(ByVal Text As String) As Long"
    yield "    Select Case Text"
    for text, number in ERROR_NUMBERS.items():
        yield f'        Case "{text}": ErrorNumber = {number}'
    yield "    End Select"
    yield "End Function"


def _describe_functions_macro() -> Iterator[str]:
    yield "\nPublic Sub RetroDescribeFunctions()"
    # A Mac has no ArgumentDescriptions, and would not compile the module. Nor does it have the
    # functions.
    yield "#If Not Mac Then"
    for function in DECLARED:
        yield _description(function)
    yield "#End If"
    yield "End Sub"


def _description(function: Declared) -> str:
    helps = ", _\n        ".join(literal(ARGUMENT_HELP[name]) for name in function.arguments)
    return (
        f'    Application.MacroOptions Macro:="\'" & ThisWorkbook.Name & "\'!{function.name}", _\n'
        f"        Description:={literal(function.help)}, _\n"
        f"        Category:={literal(CATEGORY)}, ArgumentDescriptions:=Array( _\n        {helps})"
    )
