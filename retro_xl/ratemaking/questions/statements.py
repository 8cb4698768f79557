"""Asks whether the losses are ultimate and the premium on-level, wherever a rate rests on that."""

from collections.abc import Iterator, Sequence

from retro_xl.errors import Log
from retro_xl.ratemaking.factors import is_actual, rate_events
from retro_xl.ratemaking.indication import indicates
from retro_xl.ratemaking.selected import ComponentTrend, SelectedTrend
from retro_xl.spreadsheet.formulas.figures import middle_size
from retro_xl.study.component import Component, TableColumn
from retro_xl.study.defaults import LARGEST_RATIO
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
    Maturity,
    columns_behind,
    heading_of,
    is_on_level,
    maturity_of,
    premium_behind,
)
from retro_xl.study.study import Study
from retro_xl.words import listed

Losses = tuple[TableColumn, Maturity]


def _series_fitted(study: Study, selected: SelectedTrend) -> Iterator[tuple[Study, Component, int]]:
    """Each series that a selection is taken from, as it was reported, with the study of its
    measure.
    """
    view = study.view_of(selected.key)
    if view and selected.component and (selected.selection.procedures or is_actual(selected)):
        reported = view.allowance_of(selected.component).reported
        for series in range(len(reported.series)) if selected.series is None else [selected.series]:
            yield view, reported, series


def is_an_amount(study: Study, column: TableColumn) -> bool:
    """Of a series that is trended as it stands.

    'Paid Losses' may also head a ratio or a severity.
    """
    kind = MEASURE_KINDS.get(measure_key(study.settings.measure))
    is_per_unit = kind is not None and kind.denominator is not Quantity.PREMIUM
    is_large = middle_size(column.table.values[:, column.position]) > LARGEST_RATIO
    return (
        quantity_named_in(column.name) in (Quantity.LOSSES, Quantity.COUNTS)
        and is_large
        and not is_per_unit
    )


def losses_under_fits(study: Study, trends: Sequence[ComponentTrend]) -> Iterator[Losses]:
    """The amounts that the selected fits rest on. Ready-made ratios and severities are none."""
    for trend in trends:
        for selected in trend.selected:
            for view, reported, series in _series_fitted(study, selected):
                numerator, denominator = columns_behind(reported, series)
                if view.measure.key == PREMIUM_KIND.key or view.measure.dividend:
                    continue
                if denominator is None:
                    amounts = [numerator] if is_an_amount(study, numerator) else []
                elif view.measure.key == FREQUENCY_KIND.key:
                    amounts = (
                        [numerator] if _claims_need_a_statement(study, trend, numerator) else []
                    )
                elif view.measure.key == SEVERITY_KIND.key and _claims_need_a_statement(
                    study, trend, denominator
                ):
                    amounts = [numerator, denominator]
                else:
                    amounts = [numerator]
                yield from ((column, maturity_of(study, column)) for column in amounts)


def _claims_need_a_statement(study: Study, trend: ComponentTrend, claims: TableColumn) -> bool:
    """What is known of the losses beside them holds for plain claim counts too.

    Those that are headed Reported or Closed do no harm where frequency and severity have the same
    fit, and so cancel.
    """
    losses = [
        column
        for column in claims.table.columns
        if quantity_named_in(column.name) is Quantity.LOSSES
    ]
    losses += [
        ratio for selected in trend.selected for ratio in _severities_losses(study, selected)
    ]
    is_known = (Maturity.BY_HEADING, Maturity.DEVELOPED)
    if not any(maturity_of(study, column) in is_known for column in losses):
        return True
    parts = [
        selected.selection
        for selected in trend.used
        if MEASURE_KINDS.get(selected.key, PREMIUM_KIND).role is Role.PART
    ]
    cancels = len(parts) == 2 and len({(part.past, part.future) for part in parts}) == 1
    return says_undeveloped(claims.name) and not cancels


def _severities_losses(study: Study, selected: SelectedTrend) -> list[TableColumn]:
    fitted = _series_fitted(study, selected) if selected.key == SEVERITY_KIND.key else ()
    return [columns_behind(reported, series)[0] for _, reported, series in fitted]


def losses_in_the_experience(study: Study, trends: Sequence[ComponentTrend]) -> Iterator[Losses]:
    for trend in trends:
        experience = study.experiences[trend.name]
        is_developed = experience.development is not None
        if experience.losses:
            is_on_its_sheet = trend.name in study.experience_data
            yield (
                experience.losses,
                maturity_of(study, experience.losses, is_developed, is_plain=is_on_its_sheet),
            )
        if experience.alae and says_undeveloped(experience.alae.name):
            yield experience.alae, maturity_of(study, experience.alae, is_developed)
        if experience.loss_ratio:
            maturity = maturity_of(study, experience.loss_ratio, is_plain=True)
            # A bureau's Paid and Incurred are two ways of developing its ratios.
            is_excused = maturity is Maturity.UNKNOWN and indicates(study) in ("", LOSS_COSTS)
            yield experience.loss_ratio, Maturity.PLAIN if is_excused else maturity


def ask_of_losses(
    study: Study, trends: Sequence[ComponentTrend], has_indication: bool, log: Log
) -> None:
    fitted = list(losses_under_fits(study, trends))
    experience = list(losses_in_the_experience(study, trends)) if has_indication else []
    place, flag = study.place_of_setting("losses_are"), "as with --set losses_are=ultimate"
    or_else = "Or give their factors to ultimate, in a column headed Development."
    of_experience = [column for column, maturity in experience if maturity is Maturity.UNKNOWN]
    of_fits = [
        column
        for column, maturity in fitted
        if maturity is Maturity.UNKNOWN and column not in of_experience
    ]
    if of_experience:
        text = f"Nothing says that the experience's {named(study, of_experience)} are ultimate."
        log.ask(f"{text} If they are, set Losses are to ultimate, {flag}. {or_else}", place)
    if of_fits:
        text = (
            f"A selected fit rests on {named(study, of_fits)}, and nothing says that "
            "they are ultimate."
        )
        choices = "to ultimate, or to one-age if every period is valued at the same age"
        log.ask(f"{text} Set Losses are {choices}, {flag}. {or_else}", place)
    if of_one_age := [
        column for column, maturity in experience if maturity is Maturity.STATED_ONE_AGE
    ]:
        text = (
            "Losses are says one-age, which is enough for a fit. "
            f"The experience's {named(study, of_one_age)} must be"
        )
        log.ask(f"{text} ultimate. Give their factors, in a column headed Development.", place)
    _ask_of_developing_twice(study, [*fitted, *experience], log)


def _ask_of_developing_twice(study: Study, losses: Sequence[Losses], log: Log) -> None:
    """The statement is for losses that have no factors.

    If there are none such, it contradicts the factors.
    """
    stated = study.settings.losses_are
    developed = [
        column
        for column, maturity in losses
        if maturity is Maturity.DEVELOPED and stated.of(column.table.name) == ULTIMATE
    ]
    of_the_data = [
        column for table in study.shown for column in table.columns if is_an_amount(study, column)
    ]
    maturities = [
        *(maturity for _, maturity in losses),
        *(maturity_of(study, column) for column in of_the_data),
    ]
    if developed and Maturity.STATED_ULTIMATE not in maturities:
        text = (
            f"Losses are says ultimate, and yet {named(study, developed)} have development factors."
        )
        remedy = (
            "To have them developed, clear the setting. "
            "If they are ultimate, say so in their heading."
        )
        log.ask(f"{text} {remedy}", study.place_of_setting("losses_are"))


def premium_relied_on(study: Study, trend: ComponentTrend) -> Iterator[TableColumn]:
    """The amounts of premium in the experience, and under the trends that the factors follow."""
    experience = study.experiences[trend.name]
    if experience.premium and experience.losses:
        yield experience.premium
    for selected in (*trend.used, *filter(None, [trend.premium])):
        for view, reported, series in _series_fitted(study, selected):
            premium, (_, denominator) = (
                premium_behind(view.measure, reported, series),
                columns_behind(reported, series),
            )
            if premium and denominator and not view.measure.dividend:
                yield premium


def unstated_premium(study: Study, trends: Sequence[ComponentTrend]) -> Iterator[TableColumn]:
    for trend in trends:
        if not rate_events(study, trend.name):
            yield from (
                column
                for column in premium_relied_on(study, trend)
                if not is_on_level(study, column)
            )


def ask_of_premium(study: Study, trends: Sequence[ComponentTrend], log: Log) -> None:
    place = study.place_of_setting("premium_is")
    if unstated := list(unstated_premium(study, trends)):
        text = f"Nothing says that {named(study, unstated)} is at today's rates."
        remedy = "If it is, set Premium is to on-level, as with --set premium_is=on-level."
        log.ask(f"{text} {remedy} Or give the changes of rate, on the Events sheet.", place)
    stated = study.settings.premium_is
    for trend in trends if stated.usual else ():
        # The statement may have been made for the other states or components, which had no change
        # of rate.
        own = [
            event for event in rate_events(study, trend.name) if event.is_local or event.component
        ]
        premium = [
            *premium_relied_on(study, trend),
            *filter(None, [study.experiences[trend.name].loss_ratio]),
        ]
        if own and not all(says_on_level(heading_of(study, column)) for column in premium):
            text = (
                f"Premium is says on-level for all, and yet {trend.name} has a change of rate "
                "of its own here."
            )
            remedy = (
                "State it only where it holds: by component, as in Collision: "
                "on-level, or on the Filings sheet."
            )
            log.ask(f"{text} {remedy}", own[0].place)


def named(study: Study, columns: Sequence[TableColumn]) -> str:
    """Their headings, and whose they are unless they are every component's."""
    headings = listed(dict.fromkeys(column.name for column in columns))
    components = dict.fromkeys(column.table.name for column in columns)
    return (
        headings if len(components) == len(study.shown) else f"{headings} of {listed(components)}"
    )
