"""In words, where the figures that the indication starts from are to be found."""

from collections.abc import Mapping

from retro_xl.exhibits.factors import SELECTED, add_factor_pages
from retro_xl.exhibits.indication.event_factors import add_event_factors_page
from retro_xl.exhibits.workings.context import FilingContext
from retro_xl.exhibits.workings.input_pages import source_of
from retro_xl.exhibits.workings.year_factors import add_on_level_page
from retro_xl.ratemaking.indication.calculation import Calculation
from retro_xl.ratemaking.indication.loss_costs import reform_key
from retro_xl.ratemaking.indication.results import MOVES
from retro_xl.ratemaking.indication.year_figures import columns_by_key
from retro_xl.ratemaking.indication.years import LOSSES
from retro_xl.spreadsheet.page.legend import for_each
from retro_xl.study import headings
from retro_xl.study.derivations import Developed, ExCatastrophes, steps_behind
from retro_xl.study.provisions import CATASTROPHE_LOAD, ProvisionColumn

GIVEN = "given by the filer"


def sources_of_the_years(context: FilingContext, calculation: Calculation) -> dict[str, str]:
    """By key, the source of each figure that an experience year is given."""
    by_name = {}
    for name, years in calculation.year_figures.items():
        keys = {key for figures in years.values() for key in figures}
        sources = _of_a_component(context, name, keys)
        by_name[name] = {key: source for key, source in sources.items() if key in keys}
    return for_each(by_name)


def _of_a_component(context: FilingContext, name: str, keys: set[str]) -> dict[str, str]:
    study = context.study
    experience = study.experiences[name]
    columns = columns_by_key(experience)
    columns["experience"] = experience.reported
    columns["on_level"] = experience.on_level
    sources = {
        key: source_of(context, column) for key, column in columns.items() if column and key in keys
    }
    factors = add_factor_pages(context)
    losses = factors.of_losses
    sources["loss_trend"] = losses.source("factor")
    for part in ("frequency", "severity"):
        years = (losses.columns.numbers[f"{step}_years"] for step in ("past", "future"))
        sources[part] = (
            f"the past and future {part} trends of {SELECTED}, "
            f"over the years in columns {' and '.join(years)} of {losses.title}"
        )
    if factors.of_premium:
        sources["premium_trend"] = factors.of_premium.source("premium_factor")
    if on_level := add_on_level_page(context, study.table_named(name)):
        sources["on_level"] = on_level.source
    if events := add_event_factors_page(context, name):
        sources["events"] = events.source
        for position in range(len(study.events)):
            sources[reform_key(position)] = f"its part of {events.source}"
    return sources


def sources_of_the_results(
    calculation: Calculation, totals: Mapping[str, str], provisions: Mapping[str, str]
) -> dict[str, str]:
    """By key. The others have the numbers of the years' totals and of the provisions."""
    sources = {column.key: GIVEN for column in calculation.provisions}
    for key in (calculation.losses_key, "claims"):
        if key in totals:
            sources[key] = f"{totals[key]} for all the years"
    if "premium" in totals and "exposures" in totals:
        sources["average_premium"] = f"total {totals['premium']} / total {totals['exposures']}"
    if number := provisions.get(ProvisionColumn(CATASTROPHE_LOAD, is_in_dollars=True).key):
        sources["catastrophes"] = f"from {number}"
    sources |= dict.fromkeys(MOVES, "the same steps, with the past and future loss trends so moved")
    return sources | {
        "last_change": headings.EVENTS,
        "future_loss_trend": SELECTED,
        "future_premium_trend": SELECTED,
        "years_since": "from the last change of rate to the effective date",
    }


def heading_of_the_losses(calculation: Calculation, declared: str) -> str:
    """The heading, with what was done to every component's losses before the indication."""
    if declared != LOSSES[0].heading:
        return declared
    done = {Developed, ExCatastrophes}
    for name in calculation.year_figures:
        losses = calculation.study.experiences[name].reported
        done &= {type(step) for step in steps_behind(losses)} if losses else set()
    heading = f"Ultimate {declared}" if Developed in done else declared
    return f"{heading}, Ex-Cat" if ExCatastrophes in done else heading
