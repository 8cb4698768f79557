"""The indication's rules in words: under its page, and on the Method sheet."""

from collections.abc import Iterator

from retro_xl.ratemaking.indication.calculation import Calculation
from retro_xl.ratemaking.indication.results import answer_in_words
from retro_xl.ratemaking.indication.scope import (
    claims_counted,
    has_premium,
    indicates,
    provided,
)
from retro_xl.ratemaking.indication.years import losses_in_words
from retro_xl.study.provision_values import Countrywide
from retro_xl.study.provisions import (
    CATASTROPHE_LOAD,
    COMPLEMENT,
    FULL_CREDIBILITY,
    LOADS,
    ProvisionColumn,
)
from retro_xl.study.settings import AVERAGE_RATE, LOSS_COSTS
from retro_xl.study.study import Study
from retro_xl.words import listed


def on_the_page(calculation: Calculation) -> Iterator[str]:
    yield from _of_the_answer(calculation)
    yield from _of_the_components(calculation)
    yield from _of_credibility(calculation)


def _of_the_answer(calculation: Calculation) -> Iterator[str]:
    study = calculation.study
    method = calculation.method
    shown = calculation.result_table.columns.figures
    if method == LOSS_COSTS:
        yield "The ratios are to expected losses, so the change in loss costs is the ratio less 1."
        yield (
            "What the change is due to is each step's addition to the average ratio, "
            "in the order of the lines. The parts add up to the change."
        )
    else:
        provisions = calculation.provisions
        catastrophes = ProvisionColumn(CATASTROPHE_LOAD, is_in_dollars=True)
        answer = "Indicated average rate" if method == AVERAGE_RATE else "Indicated change"
        if "before_credibility" in shown:
            answer = "Change before credibility"
            provisions = [column for column in provisions if column != catastrophes]
        rule = answer_in_words(method, provisions, has_premium="average_premium" in shown)
        if "weighted" in shown:
            rule = rule.replace("pure premium", "weighted pure premium")
        yield f"{answer} = {rule}."
        if catastrophes in calculation.provisions:
            yield (
                "The catastrophe load per exposure has its LAE in it, "
                "and is added in full after any credibility."
            )
    weighed = [name for name in calculation.years if study.experiences[name].weights]
    if weighed:
        whose = _whose(weighed, calculation)
        yield f"The years{whose} are averaged with their weights, which need not add up to 1."


def _whose(names: list[str], calculation: Calculation) -> str:
    return "" if len(names) == len(calculation.years) else f" of {listed(names)}"


def _of_the_components(calculation: Calculation) -> Iterator[str]:
    for row in calculation.of_premium:
        if len(row.components) == 1:
            continue
        names = listed(row.components)
        if calculation.method == AVERAGE_RATE:
            yield f"{names} share their exposures and one rate. Their pure premiums are added."
        else:
            yield f"{names} share one premium, which counts once. Their loss ratios are added."
    if calculation.whole is None:
        yield "There is no total, since each of these has a premium of its own, which is not given."


def _of_credibility(calculation: Calculation) -> Iterator[str]:
    study = calculation.study
    in_full = [name for name in calculation.years if not provided(study, FULL_CREDIBILITY, name)]
    if in_full:
        yield (
            f"The experience{_whose(in_full, calculation)} has full credibility, "
            "since no standard is given."
        )
    weighed = [row for row in calculation.of_premium if "credibility" in row.steps]
    if not weighed:
        return
    own = "pure premium" if calculation.method == AVERAGE_RATE else "change before credibility"
    complements = {}
    for row in weighed:
        complements[row.label] = provided(study, COMPLEMENT, row.components[0])
        if len(row.components) > 1:
            counted = listed(claims_counted(study, row.components))
            yield f"The claims of {listed(row.components)} are counted as those of {counted}."
    for label, complement in complements.items():
        if isinstance(complement, Countrywide):
            whose = f" of {label}" if len(calculation.of_premium) > 1 else ""
            by = "exposures" if calculation.method == AVERAGE_RATE else "projected premium"
            yield (
                f"The complement{whose} is Countrywide: the {own} of {complement.states}, "
                f"weighed by their {by}."
            )


def on_the_method_sheet(study: Study) -> dict[str, str]:
    if indicates(study) == LOSS_COSTS:
        return {
            "Indicated change": "Each year's ratio to expected losses is trended, and brought to "
            "today's level for each reform. The components' average ratios are added, each times "
            "(1 + LAE) / (1 + current LAE). The change is that sum, less 1."
        }
    loads = [
        load
        for load in LOADS
        if any(isinstance(provided(study, load, name), float) for name in study.experiences)
    ]
    formulas = {}
    if has_premium(study):
        formulas["Projected premium"] = "Earned premium × on-level factor × premium trend factor."
    formulas["Projected losses"] = (
        f"{losses_in_words(loads)}. A step that the study does not use has no column."
    )
    return formulas
