"""The Python interface: a DataFrame or a path in, DataFrames and workbooks out."""

import inspect
import traceback
import warnings
from collections.abc import Callable, Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar, Unpack

import numpy as np
import pandas as pd

from retro_xl import examples
from retro_xl.cli.terminal import steps_shown
from retro_xl.errors import Log, Place, RetroError, RetroWarning
from retro_xl.importing.frames import frame_book
from retro_xl.importing.hints import HINT_NAMES, Hints
from retro_xl.importing.sources import Source
from retro_xl.importing.states.request import Request
from retro_xl.jobs import many_filings, results, workbooks
from retro_xl.options import Data, FilePath, Options
from retro_xl.ratemaking.questions.asking import ask_open_questions
from retro_xl.ratemaking.records import TABLE_COLUMNS, result_rows
from retro_xl.study import side_tables
from retro_xl.study.settings import Given
from retro_xl.study.study import Study

T = TypeVar("T")


def example(name: str) -> pd.DataFrame:
    """The actuals of a bundled data set, without its titles.

    Args:
        name: Which one, such as 'pcrb-2005'. The error for an unknown name lists them all.
    """
    return pd.read_csv(examples.data_file(name))


def table(data: Data, **options: Unpack[Options]) -> pd.DataFrame:
    """Every figure of both exhibits, unrounded, one to a row.

    NaN is a figure that cannot be computed.

    Args:
        data: A DataFrame, or the path of a data file, a study or a built workbook.
        **options: Any setting by its name, such as ``points="4-7"``; any side table, such as
            ``selections`` or ``events``, as a DataFrame or a path; ``history``, one or a list of
            those; and any reading flag with ``_`` for ``-``, such as ``year_column``.

    Raises:
        RetroError: The input cannot be used. What can be used but is doubtful gives a RetroWarning.
    """
    frames = _each(
        data, options, lambda study, log: pd.concat(list(map(_table_of, study.by_measure))), True
    )
    for name, frame in frames:
        if name:
            frame.insert(0, results.FILING, name)
    return pd.concat([frame for _, frame in frames], ignore_index=True)


def _table_of(study: Study) -> pd.DataFrame:
    ask_open_questions(study)
    rows = list(result_rows(study))
    keys = pd.DataFrame([row.key for row in rows], columns=list(TABLE_COLUMNS[:-2]))
    if study.calendar.has_numbers_for_labels:
        keys["year"] = keys["year"].astype("Int64")
    figures = keys.loc[keys.index.repeat(np.array([len(row.series) for row in rows]))].reset_index(
        drop=True
    )
    figures = figures.assign(
        series=[name for row in rows for name in row.series],
        value=np.concatenate([row.values for row in rows]),
    )
    return figures.assign(measure=study.measure.key) if study.settings.measures else figures


def score(data: Data, *, walk_forward: bool = False, **options: Unpack[Options]) -> pd.DataFrame:
    """The scorecard on the target years that all procedures share. The baseline's fit is 'none'.

    Args:
        data: A DataFrame, or the path of a data file, a study or a built workbook.
        walk_forward: Give the scorecard's own record instead: the errors of following rank 1, of
            the average of the fits, and of no trend.
        **options: As for `table`.
    """
    frame = _frame(data, options, results.walking_forward if walk_forward else results.scores, True)
    return frame if walk_forward else frame.astype({"points": "Int64", "rank": "Int64"})


def trends(data: Data, *, terms: bool = False, **options: Unpack[Options]) -> pd.DataFrame:
    """The annual trend, as a fraction, of each fit to the latest periods, with its R² and its
    significance.

    Args:
        data: A DataFrame, or the path of a data file, a study or a built workbook.
        terms: Give the effect of each event and season instead.
        **options: As for `table`.
    """
    return _frame(data, options, results.terms if terms else results.trends)


def factors(data: Data, **options: Unpack[Options]) -> pd.DataFrame:
    """The two-step trend factor of each component and experience year, from the selected trends.

    Args:
        data: A DataFrame, or the path of a data file, a study or a built workbook.
        **options: As for `table`. The study or these must give the selections and a future date.
    """
    return _frame(data, options, results.factors)


def indication(data: Data, **options: Unpack[Options]) -> pd.DataFrame:
    """Each component's experience years as projected, and in the rows of the year 'Total' its
    indicated change.

    Args:
        data: A DataFrame, or the path of a data file, a study or a built workbook.
        **options: As for `table`. The study or these must give the selections, a future date and
            any expenses.
    """
    return _frame(data, options, results.indication)


def build(
    data: Data,
    output: FilePath,
    *,
    values: bool = False,
    pdf: bool = False,
    force: bool = False,
    **options: Unpack[Options],
) -> Path:
    """Write the exhibit workbook, and return its path.

    Args:
        data: A DataFrame, or the path of a data file, a study or a built workbook.
        output: Where to write it. The name must end in .xlsx, or with ``by`` be a folder's.
        values: Write plain numbers in place of formulas.
        pdf: Also print it to a PDF of the same name. If that fails, the workbook stays and
            RetroError is raised.
        force: Replace a file that has been edited, or that retro-xl did not write.
        **options: As for `table`.
    """
    request = _request(data, options)
    target = workbooks.Output(Path(output), force)
    if request.is_of_many:
        form = many_filings.Form(values, pdf)
        with steps_shown("Reading the input") as progress:
            many = many_filings.build_many(request.filings(), target, form, progress)
        _warn(many.warnings)
        if many.failure:
            raise many.failure
        return target.path
    study = request.study()
    _warn(study.warnings)
    job = workbooks.build_with_pdf if pdf else workbooks.build_exhibits
    built = job(study, target, values)
    _warn(built.warnings)
    if not pdf:
        _warn(workbooks.earlier_pdf_beside(target.path))
    if built.pdf_failure:
        raise built.pdf_failure
    return Path(output)


def new(
    output: FilePath,
    data: Data | None = None,
    *,
    force: bool = False,
    link: bool = False,
    job: str = "",
    **options: Unpack[Options],
) -> Path:
    """Write a study workbook, empty unless there are data, and return its path.

    Args:
        output: Where to write it. The name must end in .xlsx.
        data: A DataFrame, or the path of a data file, a study or a built workbook.
        force: Replace a file that has been edited, or that retro-xl did not write.
        link: Have the study read from the file of data at each build, in place of holding a copy.
        job: "bureau" or "insurer", as the command's --for. By default the data imply it.
        **options: As for `table`.
    """
    target = workbooks.Output(Path(output), force)
    if data is None:
        workbooks.write_empty_study(_given(options), target, job)
    else:
        _warn(many_filings.start_study(_request(data, options), target, link, job))
    return Path(output)


def handover(
    workbook: FilePath, output: FilePath | None = None, *, values: bool = False, force: bool = False
) -> Path:
    """Copy your own workbook so that it needs no add-in, and return the copy's path.

    Each call becomes Excel's own functions, or else its named LAMBDA, which needs Excel 365. One
    that can be neither is frozen, with a RetroWarning.

    Args:
        workbook: The path of an .xlsx or .xlsm. It is not changed.
        output: Where to write the copy. By default it has the workbook's name and -handover, in the
            current folder.
        values: Freeze every call to its value, for Excel 2021 and earlier.
        force: Replace a file that has been saved since, or that retro-xl did not write.
    """
    from retro_xl.jobs.handing_over.handover import hand_over, handover_name

    path = Path(output or handover_name(Path(workbook).name))
    handed = hand_over(Path(workbook), path, values, force)
    _warn(handed.warnings)
    if not values:
        _warn(handed.frozen_lines)
    return path


def _each(
    data: Data,
    options: Mapping[str, Any],
    work: Callable[[Study, Log], T],
    must_be_long_enough: bool,
) -> list[tuple[str, T]]:
    """A filing that fails is left out with a warning, unless they all do."""
    request = _request(data, options)
    said: list[str] = []
    by_filing = list(request.each(work, said.extend, must_be_long_enough))
    if request.failure and not by_filing:
        raise request.failure
    _warn(said)
    if request.failure:
        _warn(str(request.failure).splitlines())
    return by_filing


def _frame(
    data: Data, options: Mapping[str, Any], job: results.Job, must_be_long_enough: bool = False
) -> pd.DataFrame:
    by_filing = _each(data, options, job, must_be_long_enough)
    first_name, first_result = by_filing[0]
    columns, rows = results.stacked(by_filing) if first_name else first_result
    return pd.DataFrame(list(rows), columns=list(columns))


def _request(data: Data, options: Mapping[str, Any]) -> Request:
    source = _source(data, "the DataFrame")
    settings = {}
    tables = {}
    history = []
    for name, value in options.items():
        if value is None or name in HINT_NAMES:
            continue
        if name in side_tables.BY_KEY:
            tables[name] = _source(value, f"the {name} DataFrame")
        elif name == "history":
            files = value if isinstance(value, list | tuple) else [value]
            history = [_source(file, "the history DataFrame") for file in files]
        else:
            settings[name] = value
    return Request(source, _given(settings), Hints.of(options), tables, history)


def _source(data: object, name: str) -> Source:
    if isinstance(data, pd.DataFrame | pd.Series):
        return Source(frame_book(pd.DataFrame(data), name))
    if isinstance(data, str | PathLike):
        return Source.file(Path(data))
    raise RetroError(f"Give a pandas DataFrame or a file's path, not a {type(data).__name__}.")


def _given(options: Mapping[str, Any]) -> list[Given]:
    return [Given(name, value, Place(f"{name}=")) for name, value in options.items()]


def _warn(lines: Iterable[str]) -> None:
    for line in lines:
        warnings.warn(line, RetroWarning, stacklevel=_depth_of_the_caller())


def _depth_of_the_caller() -> int:
    """A warning points at the user's own line, however deep in this module it was given."""
    depth = 0
    for frame, _ in traceback.walk_stack(inspect.currentframe()):
        if frame.f_code.co_filename != __file__:
            break
        depth += 1
    return depth
