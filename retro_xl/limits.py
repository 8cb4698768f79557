"""The sizes past which retro-xl refuses, all far above real use."""

from retro_xl.errors import Place, RetroError

MB = 1_000_000

TEXT_BYTES = 50 * MB
WORKBOOK_BYTES = 200 * MB
UNZIPPED_BYTES = 1_000 * MB
UNZIPPED_PART_BYTES = 300 * MB
TEXT_LINES = 200_000
LINE_LENGTH = 200_000
PDF_PAGES = 5_000
SHEET_CELLS = 2_000_000
NAME_LENGTH = 200
PERIODS = 1_200
COMPONENTS = 500
SERIES = 20_000
WORKBOOK_CELLS = 5_000_000
TABLE_FIGURES = 50_000_000
CHARTED_SERIES = 200

# Excel's own limits.
SHEET_COLUMNS = 16_384
SHEET_ROWS = 1_048_576
FORMULA_LENGTH = 8_192
PAGE_BREAKS = 1_023


def check(count: int, limit: int, what: str, remedy: str, place: Place | None = None) -> None:
    if count > limit:
        raise RetroError(f"{count:,} {what} is past the limit of {limit:,}. {remedy}", place)
