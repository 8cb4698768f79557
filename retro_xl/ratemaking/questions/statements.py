"""Asks whether the losses are ultimate and the premium on-level, wherever a rate rests on that."""

from collections.abc import Iterator, Sequence

from retro_xl.errors import Log
from retro_xl.ratemaking.factors import is_actual, rate_events
from retro_xl.ratemaking.indication.scope import indicates
from retro_xl.ratemaking.selected import ComponentTrend, SelectedTrend
from retro_xl.spreadsheet.formulas.figures import median_size
from retro_xl.study.component import Component, TableColumn
from retro_xl.study.defaults import LARGEST_RATIO
from retro_xl.study.derivations import Mean, columns_averaged
from retro_xl.study.development import factors_by_age
from retro_xl.study.heading_words import says_on_level, says_undeveloped
from retro_xl.study.measures import (
    FREQUENCY_KIND,
    MEASURE_KINDS,
    PREMIUM_KIND,
    SEVERITY_KIND,
    Quantity,
    Role,
    measure_key,
    quantity_named_in,
)
from retro_xl.study.settings import LOSS_COSTS, ULTIMATE
from retro_xl.study.statements import (
    DevelopmentStatus,
    columns_behind,
    development_status_of,
    heading_of,
    is_on_level,
    premium_behind,
)
from retro_xl.study.study import Study
from retro_xl.words import listed

Losses = tuple[TableColumn, DevelopmentStatus]
_WHERE_FACTORS_GO = "in a column headed Development, or by age in a Development table"


def _series_fitted(study: Study, selected: SelectedTrend) -> Iterator[tuple[Study, Component, int]]:
    """Each series that a selection is taken from, as reported, with the study of its measure."""
    view = study.view_of(selected.key)
    rests_on_a_series = selected.selection.procedures or is_actual(selected)
    if not (view and selected.component and rests_on_a_series):
        return
    reported = view.adjustments_of(selected.component).reported
    positions: Sequence[int] = range(len(reported.series))
    if selected.series is not None:
        positions = [selected.series]
        step = reported.derivations[selected.series] if reported.derivations else None
        if isinstance(step, Mean):
            positions = [reported.derivations.index(part) for part in step.parts]
    for series in positions:
        yield view, reported, series


def is_an_amount(study: Study, column: TableColumn) -> bool:
    """True if a series that is trended as it stands holds total losses or claim counts.

    'Paid Losses' may also head a ratio or a severity.

    >>> study = insurer()
    >>> auto = study.experiences["Auto"]
    >>> is_an_amount(study, auto.losses), is_an_amount(study, auto.premium)
    (True, False)
    """
    kind = MEASURE_KINDS.get(measure_key(study.settings.measure))
    is_per_unit = kind is not None and kind.denominator is not Quantity.PREMIUM
    is_large = median_size(column.table.values[:, column.position]) > LARGEST_RATIO
    is_named_so = quantity_named_in(column.name) in (Quantity.LOSSES, Quantity.COUNTS)
    return is_named_so and is_large and not is_per_unit


def losses_under_fits(study: Study, trends: Sequence[ComponentTrend]) -> Iterator[Losses]:
    """The amounts that the selected fits rest on. Ready-made ratios and severities do not count.

    >>> study = insurer("pure premium,2 linear,")
    >>> [(column, development_status)] = losses_under_fits(study, [trend_of(study)])
    >>> column.name, development_status.name
    ('Incurred Losses', 'STATED_ULTIMATE')
    """
    for trend in trends:
        for selected in trend.selected:
            for view, reported, series in _series_fitted(study, selected):
                for column in _amounts_behind(study, trend, view, reported, series):
                    yield column, development_status_of(study, column)


def _amounts_behind(
    study: Study, trend: ComponentTrend, view: Study, reported: Component, series: int
) -> list[TableColumn]:
    """The losses and the claim counts that one fitted series is worked out from."""
    measure = view.measure
    if measure.key == PREMIUM_KIND.key or measure.before_frequency:
        return []
    numerator, denominator = columns_behind(reported, series)
    if denominator is None:
        return [numerator] if is_an_amount(study, numerator) else []
    if measure.key == FREQUENCY_KIND.key:
        return [numerator] if _claims_need_a_statement(study, trend, numerator) else []
    if measure.key == SEVERITY_KIND.key and _claims_need_a_statement(study, trend, denominator):
        return [numerator, denominator]
    return [numerator]


def _claims_need_a_statement(study: Study, trend: ComponentTrend, claims: TableColumn) -> bool:
    """True if the development of these claim counts must be checked separately from the losses'.

    What is known of the losses beside them also holds for unqualified claim counts. Counts headed
    Reported or Closed do no harm where frequency and severity have the same fit, and so cancel.
    """
    losses = [
        column
        for column in claims.table.columns
        if quantity_named_in(column.name) is Quantity.LOSSES
    ]
    for selected in trend.selected:
        losses += _severities_losses(study, selected)
    is_known = (DevelopmentStatus.BY_HEADING, DevelopmentStatus.DEVELOPED)
    if not any(development_status_of(study, column) in is_known for column in losses):
        return True
    parts = [
        selected.selection
        for selected in trend.used
        if MEASURE_KINDS.get(selected.key, PREMIUM_KIND).role is Role.PART
    ]
    cancels = len(parts) == 2 and len({(part.past, part.future) for part in parts}) == 1
    return says_undeveloped(claims.name) and not cancels


def _severities_losses(study: Study, selected: SelectedTrend) -> list[TableColumn]:
    if selected.key != SEVERITY_KIND.key:
        return []
    fitted = _series_fitted(study, selected)
    return [columns_behind(reported, series)[0] for _, reported, series in fitted]


def losses_in_the_experience(study: Study, trends: Sequence[ComponentTrend]) -> Iterator[Losses]:
    """The losses that the indication starts from, and how each is known to be ultimate.

    >>> study = insurer(losses_are=None)
    >>> [(column, development_status)] = losses_in_the_experience(study, [trend_of(study)])
    >>> column.name, development_status.name
    ('Incurred Losses', 'UNKNOWN')
    """
    for trend in trends:
        experience = study.experiences[trend.name]
        is_developed = experience.development is not None
        if experience.losses:
            is_on_its_sheet = trend.name in study.experience_data and not experience.added
            for losses in columns_averaged(experience.losses):
                yield losses, development_status_of(study, losses, is_developed, is_on_its_sheet)
        if experience.alae and says_undeveloped(experience.alae.name):
            yield experience.alae, development_status_of(study, experience.alae, is_developed)
        for ratios in columns_averaged(experience.loss_ratio) if experience.loss_ratio else ():
            development_status = development_status_of(study, ratios, is_plain=True)
            # A bureau's Paid and Incurred are two ways of developing its ratios.
            is_excused = development_status is DevelopmentStatus.UNKNOWN and indicates(study) in (
                "",
                LOSS_COSTS,
            )
            yield (
                ratios,
                DevelopmentStatus.PLAIN if is_excused else development_status,
            )


def ask_of_losses(
    study: Study, trends: Sequence[ComponentTrend], has_indication: bool, log: Log
) -> None:
    """Losses under a fit must be ultimate or of one age, and those of the experience ultimate.

    >>> study = insurer("pure premium,2 linear,", losses_are=None)
    >>> said_by(ask_of_losses, study, [trend_of(study)], False)
    A selected fit rests on Incurred Losses, and nothing says that they are ultimate. ...
    """
    fitted = list(losses_under_fits(study, trends))
    experience = list(losses_in_the_experience(study, trends)) if has_indication else []
    place = study.place_of_setting("losses_are")
    flag = "as with --set losses_are=ultimate"
    or_else = f"Or give their factors to ultimate, {_WHERE_FACTORS_GO}."
    experience_columns = _that_are(DevelopmentStatus.UNKNOWN, experience)
    fitted_columns = [
        column
        for column in _that_are(DevelopmentStatus.UNKNOWN, fitted)
        if column not in experience_columns
    ]
    if experience_columns:
        text = (
            f"Nothing says that the experience's {named(study, experience_columns)} are ultimate."
        )
        log.ask(f"{text} If they are, set Losses are to ultimate, {flag}. {or_else}", place)
    if fitted_columns:
        amounts = named(study, fitted_columns)
        text = f"A selected fit rests on {amounts}, and nothing says that they are ultimate."
        choices = "to ultimate, or to one-age if every period is valued at the same age"
        log.ask(f"{text} Set Losses are {choices}, {flag}. {or_else}", place)
    if one_age_columns := _that_are(DevelopmentStatus.STATED_ONE_AGE, experience):
        log.ask(
            "Losses are says one-age, which is enough for a fit. "
            f"The experience's {named(study, one_age_columns)} must be ultimate. "
            f"Give their factors, {_WHERE_FACTORS_GO}.",
            place,
        )
    _ask_of_developing_twice(study, [*fitted, *experience], log)


def _that_are(wanted: DevelopmentStatus, losses: Sequence[Losses]) -> list[TableColumn]:
    return [column for column, development_status in losses if development_status is wanted]


def _ask_of_developing_twice(study: Study, losses: Sequence[Losses], log: Log) -> None:
    """Ask if the setting "Losses are" says ultimate of losses that have development factors.

    The setting is meant for losses without factors. If there are none, it contradicts the factors.
    """
    stated = study.settings.losses_are
    with_factors = _that_are(DevelopmentStatus.DEVELOPED, losses)
    for table in study.developed_data:
        with_factors += filter(factors_by_age, table.columns)
    developed = [column for column in with_factors if stated.of(column.table.name) == ULTIMATE]
    by_name = {name.casefold() for name, _ in stated.named}
    is_said_of_them = any(column.table.name.casefold() in by_name for column in developed)
    maturities = [development_status for _, development_status in losses]
    for table in study.shown:
        for column in table.columns:
            if is_an_amount(study, column):
                maturities.append(development_status_of(study, column))
    if is_said_of_them or (developed and DevelopmentStatus.STATED_ULTIMATE not in maturities):
        text = (
            f"Losses are says ultimate, and yet {named(study, developed)} have development factors."
        )
        remedy = (
            "To have them developed, clear the setting. "
            "If they are ultimate, say so in their heading."
        )
        log.ask(f"{text} {remedy}", study.place_of_setting("losses_are"))


def _premium_relied_on(study: Study, trend: ComponentTrend) -> Iterator[TableColumn]:
    """The amounts of premium in the experience, and under the trends that the factors follow."""
    experience = study.experiences[trend.name]
    if experience.premium and experience.losses and not experience.on_level:
        yield experience.premium
    followed = [*trend.used, trend.premium] if trend.premium else trend.used
    for selected in followed:
        for view, reported, series in _series_fitted(study, selected):
            premium = premium_behind(view.measure, reported, series)
            _, denominator = columns_behind(reported, series)
            if premium and denominator and not view.measure.before_frequency:
                yield premium


def unstated_premium(study: Study, trends: Sequence[ComponentTrend]) -> Iterator[TableColumn]:
    """The premium that has no changes of rate, and that nothing says is on-level.

    >>> study = insurer(premium_is=None)
    >>> [column.name for column in unstated_premium(study, [trend_of(study)])]
    ['Earned Premium']
    """
    for trend in trends:
        if rate_events(study, trend.name):
            continue
        for column in _premium_relied_on(study, trend):
            if not is_on_level(study, column):
                yield column


def ask_of_premium(study: Study, trends: Sequence[ComponentTrend], log: Log) -> None:
    """Premium must be stated to be on-level, or else have its changes of rate.

    >>> study = insurer(premium_is=None)
    >>> said_by(ask_of_premium, study, [trend_of(study)])
    Nothing says that Earned Premium is at today's rates. ...
    """
    place = study.place_of_setting("premium_is")
    if unstated := list(unstated_premium(study, trends)):
        text = f"Nothing says that {named(study, unstated)} is at today's rates."
        remedy = "If it is, set Premium is to on-level, as with --set premium_is=on-level."
        log.ask(f"{text} {remedy} Or give the changes of rate, on the Events sheet.", place)
    _ask_of_on_levelling_twice(study, trends, log)
    if study.settings.premium_is.usual:
        for trend in trends:
            _ask_of_own_rate_change(study, trend, log)


def _ask_of_on_levelling_twice(study: Study, trends: Sequence[ComponentTrend], log: Log) -> None:
    """Ask if "Premium is" says on-level, and can only mean premium that has on-level factors."""
    stated = [trend for trend in trends if study.settings.premium_is.of(trend.name)]
    with_factors = [trend.name for trend in stated if study.experiences[trend.name].on_level]
    means_others = any(list(_premium_relied_on(study, trend)) for trend in stated)
    if with_factors and not means_others:
        text = f"Premium is says on-level, and yet {listed(with_factors)} has on-level factors."
        remedy = "To have them applied, clear the setting. If they are applied, delete them."
        log.ask(f"{text} {remedy}", study.place_of_setting("premium_is"))


def _ask_of_own_rate_change(study: Study, trend: ComponentTrend, log: Log) -> None:
    """Ask if "Premium is" says on-level for all, though this component has its own rate change.

    The setting may be meant only for the states or components that had no change of rate.
    """
    events = rate_events(study, trend.name)
    own_changes = [event for event in events if event.is_local or event.component]
    premium = list(_premium_relied_on(study, trend))
    if loss_ratio := study.experiences[trend.name].loss_ratio:
        premium.append(loss_ratio)
    if own_changes and not all(says_on_level(heading_of(study, column)) for column in premium):
        log.ask(
            "Premium is says on-level for all, "
            f"and yet {trend.name} has a change of rate of its own here. "
            "State it only where it holds: by component, as in Collision: on-level, "
            "or on the Filings sheet.",
            own_changes[0].place,
        )


def named(study: Study, columns: Sequence[TableColumn]) -> str:
    """The columns' headings, and their components' names unless that would be all of them.

    >>> study = insurer(coverages=["Auto", "Home"])
    >>> named(study, [study.experiences["Home"].losses])
    'Incurred Losses of Home'
    """
    headings = listed(dict.fromkeys(column.name for column in columns))
    components = dict.fromkeys(column.table.name for column in columns)
    if len(components) == len(study.shown):
        return headings
    return f"{headings} of {listed(components)}"
