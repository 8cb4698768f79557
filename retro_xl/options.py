"""The keywords of Python's functions, typed so that an editor completes them.

`python -m release.typed_options` writes this file. Do not edit it.
"""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from os import PathLike
from typing import TypedDict

import pandas as pd

FilePath = str | PathLike[str]
Data = pd.DataFrame | FilePath
Table = Data | pd.Series | None
Text = FilePath | None
Number = float | str | None
YesOrNo = bool | str | None
Day = date | str | None
Several = str | int | Iterable[str | int] | None
ByComponent = Number | Mapping[str, float | str]


class Options(TypedDict, total=False):
    """Each may be left out. A setting may also be given as it would be typed in a study."""

    bureau: Text
    filer: Text
    state: Text
    line: Text
    measure: Text
    measures: Several
    losses: Several
    counts: Several
    exposures: Several
    premium: Several
    sum_to: Text
    catastrophes: Text
    by: Text
    subtitle: Text
    data_note: Text
    basis: Text
    rolling: YesOrNo
    year_starts: Number
    exhibits: Several
    components: Several
    series: Several
    horizon: Number
    points: Several
    fits: Several
    as_known: YesOrNo
    exclude: Several
    seasonal: YesOrNo
    weights: Text
    decimals: Number
    template: Text
    summary_label: Text
    factors_label: Text
    indication_label: Text
    retro_label: Text
    fit_label: Text
    score_label: Text
    evidence_label: Text
    review_label: Text
    charts_label: Text
    actual_title: Text
    actual_note: Text
    actual_heading: Text
    illustration_component: Text
    illustration_series: Text
    illustration_fit: Text
    illustration_window: Text
    trend_years: Number
    trend_to: Day
    effective_date: Day
    policy_months: ByComponent
    rates_months: Number
    experience: Several
    averaged: Number
    projection: Text
    round_trends: Number
    valued_at: Day
    losses_are: ByComponent
    premium_is: ByComponent
    indicates: Text
    catastrophe_load: ByComponent
    lae: ByComponent
    current_lae: ByComponent
    fixed_expense: ByComponent
    reinsurance: ByComponent
    variable_expense: ByComponent
    profit: ByComponent
    full_credibility: ByComponent
    complement: ByComponent
    prior_indication: ByComponent
    proposed: ByComponent
    countrywide: YesOrNo
    review_rank: YesOrNo
    first_comparable: Number
    charted_series: Several
    data_workbook: Text
    data_sheet: Text
    data_range: Text
    data_flags: Text
    frequency_link: Text
    development_link: Text
    events_link: Text
    benchmarks_link: Text
    selections_link: Text
    experience_data_link: Text
    notes_link: Text
    filings_link: Text
    reasons_hold: YesOrNo
    rolled_from: Text
    selected: ByComponent
    reason: Text
    frequency: Table
    development: Table
    events: Table
    benchmarks: Table
    selections: Table
    experience_data: Table
    notes: Table
    filings: Table
    history: Data | Sequence[Data] | None
    sheet: Text
    range: Text
    year_column: Text
    component_column: Text
    series_column: Text
    valuation_column: Text
    value_columns: Several
    keep: Several
    periods: Text
    decimal: Text
