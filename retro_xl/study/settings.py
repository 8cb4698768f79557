"""The settings of a study.

The Settings sheet, --set and Python's keywords all come from this list.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from datetime import date
from typing import Any, NamedTuple

from retro_xl.errors import Log, Place
from retro_xl.study import defaults, exhibit_list, side_tables
from retro_xl.study import setting_values as values
from retro_xl.study.fits import DEFAULT_FIT, FIT_CHOICES, FITS, USUAL_FITS, Fit, parse_fit
from retro_xl.study.measures import LOSS_RATIO, MEASURE_KINDS
from retro_xl.study.periods import MONTHS, months_after
from retro_xl.study.provision_values import TRENDED_PRESENT_RATES, Provided
from retro_xl.study.provisions import (
    COMPLEMENT,
    CURRENT_LAE,
    FULL_CREDIBILITY,
    LAE,
    OF_PREMIUM,
    PRIOR_INDICATION,
    PROVISIONS,
    Provision,
)
from retro_xl.study.setting_values import ByComponent, by_component
from retro_xl.words import listed, squeezed

LONGEST_TEXT = 2_000
BY_COMPONENT = (
    *(provision.key for provision in PROVISIONS),
    "policy_months",
    "losses_are",
    "premium_is",
)
ULTIMATE, ONE_AGE, ON_LEVEL = "ultimate", "one-age", "on-level"
RATES, AVERAGE_RATE, LOSS_COSTS = "rates", "average-rate", "loss-costs"
_MADE_A_DATE = (
    " Excel has made a date of what was typed: type it again with an apostrophe before it."
)


class Setting(NamedTuple):
    """How one setting is shown on the Settings sheet, and read back."""

    label: str
    about: str
    parse: Callable[[str], Any] = str
    choices: tuple[str, ...] = ()
    """What its drop-down list offers."""
    as_text: Callable[[Any], str] = values.as_text
    may_be_long: bool = False
    is_filed: bool = True
    """False for a setting about the user's own files, which stays out of a built workbook."""


def _setting(
    default: Any, label: str, about: str, parse: Callable[[str], Any] = str, **more: Any
) -> Any:
    return field(default=default, metadata={"setting": Setting(label, about, parse, **more)})


def _choice(label: str, about: str, *choices: str) -> Any:
    """A setting that is one of a few words. The first is the default."""
    return _setting(choices[0], label, about, values.one_of(*choices), choices=choices)


def _yes_or_no(default: bool | None, label: str, about: str, **more: Any) -> Any:
    return _setting(default, label, about, values.yes_or_no, choices=("yes", "no"), **more)


def _names(label: str, if_blank: str) -> Any:
    return _setting("", label, f"Names, with ; between them. {if_blank}", may_be_long=True)


def _columns(label: str) -> Any:
    return _setting(
        "", label, "For Measures: the columns, with ; between them. Blank goes by the headings."
    )


def _statement(label: str, about: str, *choices: str) -> Any:
    """A setting in which the actuary declares what the figures' heading does not say.

    It may differ by component.
    """
    return _setting(
        ByComponent(), label, about, by_component(values.phrase_among(*choices)), choices=choices
    )


@dataclass(frozen=True)
class Settings:
    """Field names and labels are part of the study format, so no release may drop one."""

    bureau: str = _setting("", "Filer", "The insurer's or the bureau's name, to head the filing.")
    state: str = _setting("", "State", "For the first page of a filing with an indication.")
    line: str = _setting("", "Line of business", "For that page too, such as Homeowners.")
    measure: str = _setting(LOSS_RATIO, "Data are", "What the data are, in the singular.")
    measures: tuple[str, ...] = _setting(
        (),
        "Measures",
        f"To work out from the data: any of {listed(MEASURE_KINDS)}. "
        "Blank goes by the selections, or else trends the data as they stand.",
        values.measure_keys,
        as_text=", ".join,
    )
    losses: str = _columns("Losses")
    counts: str = _columns("Claim counts")
    exposures: str = _columns("Exposures")
    premium: str = _columns("Premium")
    sum_to: str = _setting(
        "",
        "Sum to",
        "rolling-years or years: adds up the quarters or months before any ratio is taken.",
        values.phrase_among(*values.SUMS),
        choices=values.SUMS,
    )
    catastrophes: str = _setting(
        "", "Catastrophes", "The column that is taken from the losses first. A blank in it is 0."
    )
    by: str = _setting(
        "",
        "One filing for each",
        "The column that names each row's filing, such as State.",
        is_filed=False,
    )
    subtitle: str = _setting(
        "", "Subtitle", "A line under each exhibit's title, such as Limited Losses."
    )
    data_note: str = _setting(
        "", "Note on the data", "Printed under the data, such as Excludes COVID-19 claims."
    )
    basis: str = _choice(
        "Year basis",
        "policy, accident or calendar. It fixes the midpoints.",
        "policy",
        "accident",
        "calendar",
    )
    rolling: bool | None = _yes_or_no(
        None,
        "Rolling years",
        "yes if each quarter or month stands for the year that ends with it. "
        "Blank goes by the heading.",
    )
    year_starts: int | None = _setting(
        None,
        "Year starts",
        "The first month of a fiscal year, or of the experience years, such as July. "
        "Blank goes by the heading.",
        values.month,
        choices=tuple(MONTHS),
        as_text=values.month_text,
    )
    exhibits: tuple[str, ...] = _setting(
        (),
        "Exhibits",
        f"Any of {listed(exhibit_list.BY_KEY)}. Blank goes by what is filled in.",
        values.exhibit_keys,
        as_text=", ".join,
    )
    components: str = _names("Components shown", "Blank shows all.")
    series: str = _names("Series shown", "Blank shows all.")
    horizon: float = _setting(
        defaults.HORIZON,
        "Horizon",
        "How many years past its last period a fit is tested.",
        values.years,
    )
    points: tuple[int, ...] = _setting(
        tuple(range(defaults.MIN_POINTS, defaults.MAX_POINTS + 1)),
        "Points",
        "How many periods a fit uses: 4-10, or a list such as 4,7,10.",
        values.point_counts,
        as_text=values.point_counts_text,
    )
    fits: tuple[Fit, ...] = _setting(
        USUAL_FITS,
        "Fits",
        f"Any of {listed(FITS)}. Blank is {listed(USUAL_FITS)}.",
        values.fits,
        choices=(*(fit.key for fit in FITS), "; ".join(fit.key for fit in USUAL_FITS)),
        as_text=lambda fits: "" if fits == USUAL_FITS else ", ".join(map(str, fits)),
    )
    as_known: bool | None = _yes_or_no(
        None,
        "As known",
        "yes fits each test on the estimates known at the time. It needs valuations. "
        "Blank fits today's.",
    )
    exclude: str = _setting(
        "", "Excluded periods", "Periods to keep out of every fit and test: 2020; 2021."
    )
    seasonal: bool | None = _yes_or_no(
        None,
        "Seasonal",
        "yes gives each fit a term for each quarter or month.",
    )
    weights: str = _setting(
        "", "Weights", "The column that weighs each period in the fits, such as Claim Count."
    )
    decimals: int = _setting(
        defaults.DECIMALS,
        "Decimals",
        "Decimal places shown. Left at 4, dollars show cents or none. R² shows 3.",
        values.whole_number(0, 10),
    )
    template: str = _setting(
        defaults.TEMPLATE,
        "Template",
        "pcrb, dcrb, or a template file, found from this one's folder.",
        choices=("pcrb", "dcrb"),
    )
    labels: Mapping[str, str] = field(default_factory=dict)
    """By the exhibit's key. Each is a separate setting, such as retro_label."""
    actual_title: str = _setting(
        "", "Actual page title", "Blank gives Actual Ultimate and the measure."
    )
    actual_note: str = _setting("", "Actual page note", "One more title line for the Actual pages.")
    actual_heading: str = _setting(
        "", "Actual page heading", "Heads the actuals in place of the measure."
    )
    illustration_component: str = _setting(
        "", "Illustration component", "For the cover. Blank takes the first."
    )
    illustration_series: str = _setting(
        "", "Illustration series", "For the cover. Blank takes the first."
    )
    illustration_fit: Fit = _setting(
        DEFAULT_FIT,
        "Illustration fit",
        f"{FIT_CHOICES}.",
        parse_fit,
        choices=tuple(fit.key for fit in FITS),
    )
    illustration_window: str = _setting(
        "",
        "Illustration window",
        "Such as 1994-1997. Blank takes the latest of the shortest windows.",
    )
    trend_years: float | None = _setting(
        None,
        "Trend period",
        "In place of a date: the years from the latest period's midpoint.",
        values.years,
    )
    trend_to: date | None = _setting(
        None,
        "Trend to",
        "In place of Effective date: the future date itself, such as 2008-12-01.",
        values.day,
    )
    effective_date: date | None = _setting(
        None, "Effective date", "The day that the new rates start, such as 2027-01-01.", values.day
    )
    policy_months: ByComponent[int] = _setting(
        ByComponent(),
        "Policy months",
        "How long a policy runs. Blank is 12. By component: 12; Collision: 6.",
        by_component(values.whole_number(1, 120)),
    )
    rates_months: int | None = _setting(
        None,
        "Rates months",
        "How long the new rates will be in effect. Blank is 12.",
        values.whole_number(1, 120),
    )
    experience: str = _setting(
        "",
        "Experience years",
        "Such as 2021-2025. Blank takes the latest five, or the Periods averaged, "
        "less any that are excluded.",
    )
    averaged: int = _setting(
        1,
        "Periods averaged",
        "How many of the latest periods are trended and then averaged.",
        values.whole_number(1, 12),
    )
    projection: str = _choice(
        "Projection",
        "curve: the curve's own value at the date. "
        "actual: each actual times the fitted change to the date.",
        "curve",
        "actual",
    )
    round_trends: int | None = _setting(
        None,
        "Round trends",
        "Decimals of a percent for each selected trend: 1 gives 2.5%.",
        values.whole_number(0, 4),
        choices=("0", "1", "2", "3", "4"),
    )
    valued_at: date | None = _setting(
        None,
        "Valued at",
        "The date of the losses, such as 2025-12-31. It gives each period its age, "
        "for the Development sheet.",
        values.closing_day,
    )
    losses_are: ByComponent[str] = _statement(
        "Losses are",
        "Of losses with no development factors: "
        "ultimate, or one-age if every period is valued at the same age.",
        ULTIMATE,
        ONE_AGE,
    )
    premium_is: ByComponent[str] = _statement(
        "Premium is",
        "on-level if it is at today's rates already, and its heading does not say so.",
        ON_LEVEL,
    )
    indicates: str = _setting(
        "",
        "Indicates",
        "rates, from loss ratios; average-rate, from pure premiums; "
        "or loss-costs, from ratios to expected losses. With amounts or expenses, blank is rates.",
        values.phrase_among(RATES, AVERAGE_RATE, LOSS_COSTS),
        choices=(RATES, AVERAGE_RATE, LOSS_COSTS),
    )
    provisions: Mapping[str, ByComponent[Provided]] = field(default_factory=dict)
    """By the provision's key. Each is a separate setting, such as lae."""
    countrywide: bool | None = _yes_or_no(
        None,
        "Show Countrywide",
        "yes sets the sum of the states beside each measure, though no selection asks for it.",
    )
    review_rank: bool = _yes_or_no(
        True,
        "Review rank",
        "no leaves the back-test rank off the current review.",
        as_text=lambda is_shown: "" if is_shown else "no",
    )
    first_comparable: str = _setting(
        "",
        "First comparable year",
        "Boxes the figures that need an earlier year. A Frequency sheet does too.",
    )
    charted_series: str = _names("Series charted", "Blank charts all shown.")
    data_workbook: str = _setting(
        "",
        "Data workbook",
        "To read the data from your own workbook: its path, from this one's folder.",
        is_filed=False,
    )
    data_sheet: str = _setting(
        "", "Data sheet", "The sheet of that workbook. Blank reads them all.", is_filed=False
    )
    data_range: str = _setting(
        "", "Data range", "Such as B4:F22, or B:F. Blank reads the whole sheet.", is_filed=False
    )
    data_flags: str = _setting(
        "", "Reading flags", 'For that workbook, such as --keep "Total".', is_filed=False
    )
    links: Mapping[str, str] = field(default_factory=dict)
    """By a side table's key. Each is a separate setting, such as frequency_link."""
    reasons_hold: bool | None = _yes_or_no(
        None,
        "Reasons still hold",
        "yes stops the warnings of reasons that are the same as last year's. "
        "The dates are still checked.",
        is_filed=False,
    )
    rolled_from: str = _setting(
        "",
        "Rolled forward from",
        "Filled in from last year's filing, to warn of dates and reasons that have not moved on. "
        "Blank does not.",
        is_filed=False,
    )

    def term_of(self, component: str) -> int:
        """A component's policy term, in months."""
        return self.policy_months.of(component) or 12

    def future_date_of(self, component: str) -> date | None:
        """The date that is trended to.

        The average accident comes half of each term after the rates take effect.
        """
        months = self.term_of(component) + (self.rates_months or 12)
        return (
            months_after(self.effective_date, months / 2) if self.effective_date else self.trend_to
        )

    def provision_of(self, provision: Provision, component: str) -> Provided | None:
        given: ByComponent[Provided] = self.value(provision.key)
        return given.of(component)

    def has_use_for(self, provision: Provision, component: str) -> bool:
        """False for a provision that has no part in a component's indication, even if given."""
        if provision is PRIOR_INDICATION:
            complement = self.provision_of(COMPLEMENT, component)
            return self.has_use_for(COMPLEMENT, component) and complement == TRENDED_PRESENT_RATES
        if provision is COMPLEMENT:
            return self.provision_of(FULL_CREDIBILITY, component) is not None
        if self.indicates != LOSS_COSTS:
            return provision is not CURRENT_LAE
        if provision is LAE:
            return self.provision_of(CURRENT_LAE, component) is not None
        return provision not in OF_PREMIUM

    def value(self, key: str) -> Any:
        member = _MEMBERS.get(key)
        if member is None:
            return getattr(self, key)
        return getattr(self, member.group).get(member.key, _default_of(key))

    def with_value(self, key: str, value: Any) -> "Settings":
        member = _MEMBERS.get(key)
        if member is None:
            return replace(self, **{key: value})
        group = {**getattr(self, member.group), member.key: value}
        if value == _default_of(key):
            del group[member.key]
        return replace(self, **{member.group: group})  # type: ignore[arg-type]

    def text(self, key: str) -> str:
        """A setting as one would type it."""
        return SETTINGS[key].as_text(self.value(key))


class _Member(NamedTuple):
    """A setting that comes from another list, such as an exhibit's label."""

    group: str
    """The field of `Settings` that holds it."""
    key: str
    """Its key in that field."""
    setting: Setting


def _members() -> Iterator[tuple[str, _Member]]:
    for key, exhibit in exhibit_list.BY_KEY.items():
        about = "Such as Exhibit 6 / As Filed. A / starts a new line."
        setting = Setting(f"{exhibit.title.capitalize()} label", about)
        yield f"{key}_label", _Member("labels", key, setting)
    for provision in PROVISIONS:
        parse = by_component(provision.parse, provision.as_text)
        setting = Setting(provision.label, provision.about, parse)
        yield provision.key, _Member("provisions", provision.key, setting)
    for table in side_tables.SIDE_TABLES:
        about = "To read that table from your own workbook: book.xlsx, or [book.xlsx]Sheet!B:F."
        setting = Setting(f"{table.sheet} link", about, is_filed=False)
        yield table.link_key, _Member("links", table.key, setting)


_MEMBERS = dict(_members())
_FUTURE_DATE_KEYS = ("trend_years", "trend_to", "effective_date")
"""Each says how far to trend, so one that is given takes the place of the others."""


def _every_setting() -> Iterator[tuple[str, Setting]]:
    for declared in fields(Settings):
        if "setting" in declared.metadata:
            yield declared.name, declared.metadata["setting"]
        for key, member in _MEMBERS.items():
            if member.group == declared.name:
                yield key, member.setting


SETTINGS = dict(_every_setting())
"""By key. `setting_steps` has the order in which they are shown."""


def _default_of(key: str) -> Any:
    if key in _MEMBERS:
        return _MEMBERS[key].setting.parse("")
    return getattr(Settings, key)


class Given(NamedTuple):
    """A setting as it was typed, and where."""

    name: str
    value: object
    place: Place | None = None


def key_of(name: str) -> str | None:
    """The key of the setting that a name or a label means, whatever its case and punctuation."""
    wanted = squeezed(name)
    for key, setting in SETTINGS.items():
        if wanted in (squeezed(key), squeezed(setting.label)):
            return key
    return None


def changed(settings: Settings, layer: Iterable[Given], log: Log) -> Settings:
    """The settings with those given in one place laid over them. A blank restores the default."""
    changes: dict[str, Any] = {}
    for given in layer:
        key = key_of(given.name)
        if key is None:
            text = f"'{given.name}' is not a setting. The settings are {', '.join(SETTINGS)}."
            log.problem(text, given.place)
            continue
        changes[key] = _value_of(key, given, log)
        rivals = [SETTINGS[rival].label for rival in _FUTURE_DATE_KEYS if changes.get(rival)]
        if key in _FUTURE_DATE_KEYS and len(rivals) > 1:
            log.problem(f"{listed(rivals[:2])} are both given. Keep one of them.", given.place)
    if any(changes.get(key) for key in _FUTURE_DATE_KEYS):
        changes = dict.fromkeys(_FUTURE_DATE_KEYS) | changes
    for key, value in changes.items():
        settings = settings.with_value(key, value)
    return settings


def _value_of(key: str, given: Given, log: Log) -> Any:
    """A setting's parsed value. If it is unreadable, log a problem and return the default."""
    setting = SETTINGS[key]
    text = values.as_text(given.value)
    if len(text) > LONGEST_TEXT and not setting.may_be_long:
        remedy = f"Keep it to {LONGEST_TEXT:,} characters."
        log.problem(f"{given.name} is too long to print. {remedy}", given.place)
    elif text:
        try:
            return setting.parse(text)
        except ValueError as wanted:
            message = f"{setting.label} cannot be '{text}'. Give {wanted}."
            if isinstance(given.value, date) and given.place and given.place.sheet:
                message += _MADE_A_DATE
            log.problem(message, given.place)
    return _default_of(key)
