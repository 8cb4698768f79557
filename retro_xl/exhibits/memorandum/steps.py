"""The Memorandum's sentences. A step that the study did not take has none."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from retro_xl.exhibits.factors import add_factor_pages
from retro_xl.exhibits.first_page import label_of
from retro_xl.exhibits.indication import add_indication
from retro_xl.exhibits.workings.basis import adjustments_in_words
from retro_xl.exhibits.workings.context import FilingContext
from retro_xl.exhibits.workings.development_page import add_development_page
from retro_xl.exhibits.workings.events_page import add_events_page
from retro_xl.exhibits.workings.input_pages import CellsIn
from retro_xl.exhibits.workings.selection_rows import Rates
from retro_xl.exhibits.workings.selections_page import add_selections_page
from retro_xl.exhibits.workings.statements import (
    development_of_the_data,
    of_the_years,
    periods_after_the_experience,
)
from retro_xl.exhibits.workings.year_factors import add_on_level_page
from retro_xl.ratemaking.factors import rate_events
from retro_xl.ratemaking.indication.scope import has_amounts, provided
from retro_xl.ratemaking.questions.statements import losses_in_the_experience, named
from retro_xl.ratemaking.selected import ComponentTrend
from retro_xl.spreadsheet.formulas.expressions import Expression
from retro_xl.spreadsheet.page.fields import joined
from retro_xl.spreadsheet.page.page import Page
from retro_xl.spreadsheet.page.sentences import Look, Words, in_a_list, words_in
from retro_xl.study.derivations import Developed, ExCatastrophes, steps_behind
from retro_xl.study.periods import long_date
from retro_xl.study.provision_values import TRENDED_PRESENT_RATES, Countrywide
from retro_xl.study.provisions import COMPLEMENT, COSTS, FULL_CREDIBILITY, OF_PREMIUM
from retro_xl.study.settings import AVERAGE_RATE, LOSS_COSTS
from retro_xl.study.statements import DevelopmentStatus, is_on_level
from retro_xl.words import listed, plural

_CHANGE = Look(1, after="%", scale=100)
_RATE = Look(2, after="%", scale=100)
_FACTOR = Look(4)
_CREDIBILITY = Look(3)
_COUNT = Look(0)
_DOLLARS = Look(0, before="$")
_CENTS = Look(2, before="$")
_MOST_SUMMED = 100
_NOT_DEVELOPED = {
    DevelopmentStatus.STATED_ULTIMATE: "they are stated to be ultimate",
    DevelopmentStatus.STATED_ONE_AGE: "they are stated to be valued at one age in every period",
    DevelopmentStatus.BY_HEADING: "their heading says that they are ultimate",
    DevelopmentStatus.PLAIN: "no factors are given, and they are taken to be ultimate",
}


class Paragraph(NamedTuple):
    words: Words
    pages: Sequence[Page] = ()
    """The tables that show the step."""
    row: int = 0
    """The row of its figure, where that is on one table."""
    is_quoted: bool = False
    """True for the actuary's own words."""


class StepsTaken:
    def __init__(self, context: FilingContext) -> None:
        indication = add_indication(context)
        selections = add_selections_page(context)
        assert selections
        self.context = context
        self.study = context.study
        self.selections = selections
        self.calculation = indication.calculation
        self.page = indication.pages[0]
        self.factors = add_factor_pages(context)
        self.names = list(self.calculation.years)
        self.calendar = self.study.experience_calendar
        self.is_of_loss_costs = self.calculation.method == LOSS_COSTS
        self.is_of_a_rate = self.calculation.method == AVERAGE_RATE

    def by_title(self) -> list[tuple[str, list[Paragraph]]]:
        steps = {
            "Data": self._data(),
            "Development": self._development(),
            "Today's Level": (*self._on_level(), *self._events()),
            "Trend": self._trend(),
            "Provisions": self._provisions(),
            "Weighing": (*self._years_weighed(), *self._credibility()),
            "Indication": self._answer(),
        }
        return [(title, list(paragraphs)) for title, paragraphs in steps.items()]

    # What the sentences share

    def _say(self, *pieces: Words, pages: Iterable[Page] = (), at: str = "") -> Paragraph:
        """A paragraph that cites these pages, or else the indication's, ``at`` a result's key."""
        cells = list(self._results(at).values())
        row = _row_of(cells[0]) if cells else 0
        return Paragraph(joined(pieces), list(pages) or [self.page], row)

    def _whose(self, names: Sequence[str]) -> str:
        return "" if len(names) == len(self.names) else f" of {listed(names, 8)}"

    def _results(self, key: str) -> dict[str, Expression]:
        """A result's cells, by the label of each row that has one, except the total."""
        rows = [row for row in self.calculation.rows if row is not self.calculation.total]
        return {
            label_of(self.context, row): self.page.cite(row.steps.cell(key))
            for row in rows
            if key in row.steps
        }

    def _of_premiums(self, key: str, look: Look) -> Words:
        return look.of_each(self._results(key), among=len(self.calculation.of_premium))

    def _factor_of_a_year(self, cells: Mapping[tuple[str, int], Expression], year: int) -> Words:
        """A sentence with each component's factor for a year."""
        by_name = {name: cell for (name, its_year), cell in cells.items() if its_year == year}
        figures = _FACTOR.of_each(by_name, among=len({name for name, _ in cells}))
        return joined([f" The factor for {self.calendar.label(year)} is ", figures, "."])

    def _by_year(self, key: str, names: Iterable[str]) -> dict[tuple[str, int], Expression]:
        return {
            (name, year): self.page.cite(steps.cell(key))
            for name in names
            for year, steps in self.calculation.years[name].items()
        }

    def _given(self, key: str) -> list[str]:
        """The components whose years have this figure of their own."""
        by_name = self.calculation.year_figures
        return [name for name in self.names if any(key in row for row in by_name[name].values())]

    def _pages_of_kind(self, *kinds: str) -> list[Page]:
        return [page for page in self.context.filing.pages if page.kind in kinds]

    # The steps

    def _data(self) -> Iterator[Paragraph]:
        study = self.study
        years = study.experience_years
        noun = plural(self.calendar.noun) if len(years) > 1 else self.calendar.noun
        whose = "" if study.is_unnamed else f", for {listed(self.names, 12)}"
        experiences = [study.experiences[name] for name in self.names]
        headed = [each.reported.name for each in experiences if each.reported]
        what = "losses" if has_amounts(study) else "ratios"
        yield self._say(
            f"The experience is that of {noun} {self.calendar.span(years)}{whose}. "
            f"Its {what} are from the column headed {listed(dict.fromkeys(headed))}.",
            *self._amounts(),
        )
        periods = sorted({period for table in study.shown for period in table.periods})
        sentences = [
            f"The data for trend are {len(periods):,} {study.calendar.description}, "
            f"{study.calendar.span(periods)}."
        ]
        if study.excluded:
            excluded = listed(map(study.calendar.label, sorted(study.excluded)))
            sentences.append(f"The fits leave out {excluded}.")
        sentences += of_the_years(study, self.names)
        if not study.experience_data:
            sentences.append(periods_after_the_experience(study))
        sentences.append(study.settings.data_note)
        summaries = [page for page in self._pages_of_kind("Summary", "Premium") if page.is_printed]
        pages = summaries or self._pages_of_kind("Actual", "Data")
        yield self._say(" ".join(filter(None, sentences)), pages=pages)
        without = [name for name in self.names if study.experiences[name].leaves_out_catastrophes]
        if without:
            yield self._say(f"Catastrophes are left out of the losses{self._whose(without)}.")
        if with_alae := [name for name in self.names if study.experiences[name].has_alae]:
            yield self._say(f"ALAE is counted with the losses{self._whose(with_alae)}.")

    def _amounts(self) -> Iterator[Words]:
        calculation = self.calculation
        totals = calculation.totals
        if self.is_of_loss_costs:
            averages = {
                name: self.page.cite(totals[name].cell("experience")) for name in self.names
            }
            yield " The average ratio to expected losses, before trend, is "
            yield from (_FACTOR.of_each(averages, len(self.names)), ".")
        elif not has_amounts(self.study):
            latest = self.study.experience_years[-1]
            cells = self._by_year("reported", self.names)
            ratios = {name: cell for (name, year), cell in cells.items() if year == latest}
            yield f" The loss ratio of {self.calendar.label(latest)} is "
            yield from (_FACTOR.of_each(ratios, len(self.names)), ".")
        elif len(self.names) <= _MOST_SUMMED:
            with_a_premium = [row.components[0] for row in calculation.of_premium]
            reported = self.study.experiences[self.names[0]].reported
            assert reported
            done = {type(step) for step in steps_behind(reported)}
            losses = " of ultimate losses" if Developed in done else " of losses"
            if ExCatastrophes in done:
                losses += " without catastrophes"
            amounts = []
            for key, names, what in (
                ("reported", self.names, losses),
                ("earned", with_a_premium, " of earned premium"),
            ):
                if all(key in totals[name] for name in names):
                    sums = [self.page.cite(totals[name].cell(key)) for name in names]
                    amounts.append(joined([_DOLLARS.of_sum(sums), what]))
            yield from (" In all it has ", in_a_list(amounts), ".")

    def _development(self) -> Iterator[Paragraph]:
        study = self.study
        development = add_development_page(self.context)
        by_age = [development.page] if development else []
        valued_at = study.settings.valued_at
        if developed := self._given("development"):
            cells = self._by_year("development", developed)
            valued = f", valued at {long_date(valued_at)}," if valued_at else ""
            yield self._say(
                f"The losses{self._whose(developed)}{valued} are developed to ultimate "
                "with the factors given.",
                self._factor_of_a_year(cells, max(year for _, year in cells)),
            )
        losses = list(losses_in_the_experience(study, self.factors.trends))
        for status, reason in _NOT_DEVELOPED.items():
            if columns := [column for column, its_status in losses if its_status is status]:
                which = "" if len(columns) == len(losses) else f" in {named(study, columns)}"
                yield self._say(f"The losses{which} are not developed here, since {reason}.")
        if of_the_data := " ".join(development_of_the_data(study)):
            pages = by_age or self._pages_of_kind("Developed")
            yield self._say(of_the_data, *self._factor_of_the_data(), pages=pages)

    def _factor_of_the_data(self) -> Iterator[Words]:
        """The latest factor of the losses that were developed before they became the experience."""
        steps = {}
        for name in self.names:
            reported = self.study.experiences[name].reported
            for step in steps_behind(reported) if reported else ():
                if isinstance(step, Developed):
                    steps[name] = step
        if not steps:
            return
        latest = max(max(step.reported.table.periods) for step in steps.values())
        cells = {
            name: CellsIn(self.context, latest).figure(step.factor)
            for name, step in steps.items()
            if latest in step.reported.table.periods
        }
        yield f" The factor for the losses of {self.study.given_calendar.label(latest)} is "
        yield from (_FACTOR.of_each(cells, len(self.names)), ".")

    def _on_level(self) -> Iterator[Paragraph]:
        study = self.study
        subject = "The expected losses{} are" if self.is_of_loss_costs else "The premium{} is"
        level = "today's loss costs" if self.is_of_loss_costs else "today's rates"
        restated = self._given("on_level")
        by_factors = [name for name in restated if study.experiences[name].on_level]
        by_changes = [name for name in restated if name not in by_factors]
        for names, how in (
            (by_changes, "by the parallelogram method, from the changes of rate"),
            (by_factors, "with the factors given"),
        ):
            if names:
                cells = self._by_year("on_level", names)
                tables = [study.table_named(name) for name in names if name in by_changes]
                made = filter(None, (add_on_level_page(self.context, table) for table in tables))
                yield self._say(
                    f"{subject.format(self._whose(names))} brought to {level} {how}.",
                    self._factor_of_a_year(cells, min(year for _, year in cells)),
                    pages=[factors.page for factors in made],
                )
        as_given: dict[str, list[str]] = {}
        for name in self.names:
            premium = study.experiences[name].loss_ratio or study.experiences[name].premium
            if name in restated or premium is None:
                continue
            if is_on_level(study, premium):
                as_given.setdefault(f"given at {level} already", []).append(name)
            elif not rate_events(study, name):
                words = f"taken to be at {level}, since no change of rate is given"
                as_given.setdefault(words, []).append(name)
        for words, names in as_given.items():
            yield self._say(f"{subject.format(self._whose(names))} {words}.")

    def _events(self) -> Iterator[Paragraph]:
        sources = self.calculation.sources
        events = add_events_page(self.context)
        for name in self.names:
            year = min(self.calculation.years[name])
            factor = sources.event_factor(name, year)
            if events and factor:
                sizes = [
                    joined([f"{event.name} (", _RATE.of(size), ")"])
                    for event, size in sources.loss_sizes(name).items()
                ]
                yield self._say(
                    f"The losses{self._whose([name])} are brought to today's level for ",
                    in_a_list(sizes),
                    ".",
                    self._factor_of_a_year({(name, year): factor}, year),
                    pages=[page for page in self.context.filing.pages if _cites(factor, page)],
                )
        of_the_fits = (adjustments_in_words(view.study) for view in self.context.by_measure)
        if events and (words := " ".join(dict.fromkeys(filter(None, of_the_fits)))):
            yield self._say(
                f"In the data for trend: {words[0].lower()}{words[1:]}", pages=[events.page]
            )

    def _trend(self) -> Iterator[Paragraph]:
        study = self.study
        sources = self.calculation.sources
        days = {study.dates_of(name).future_date for name in self.names}
        day = days.pop() if len(days) == 1 else None
        date = f"{long_date(day)}, the" if day else "the"
        latest = f"{study.calendar.noun} {study.calendar.label(study.latest)}"
        for key, names, page, words in (
            (
                "factor",
                self.names,
                self.factors.of_losses,
                f"Losses are trended at the past rate to the midpoint of {latest}, and from there "
                f"at the future rate to {date} average accident date under the new rates.",
            ),
            (
                "premium_factor",
                self._given("premium_trend"),
                self.factors.of_premium,
                "The premium{} is trended in two steps too, between average written dates.",
            ),
        ):
            if names and page:
                cells = {
                    (name, year): sources.trend_factor(name, year, key)
                    for name in names
                    for year in self.calculation.years[name]
                }
                yield self._say(
                    words.replace("{}", self._whose(names)),
                    self._factor_of_a_year(cells, max(year for _, year in cells)),
                    pages=[page.page],
                )
        for trend in self.factors.trends:
            yield self._selected(trend)
            for reason in self.selections.reasons.get(trend.name, ()):
                yield Paragraph(words_in(reason), is_quoted=True)

    def _selected(self, trend: ComponentTrend) -> Paragraph:
        selections = self.selections
        name = self.context.name_of(trend.name)
        combined = selections.combined[trend.name]
        pieces: list[Words] = [f"For {name}, the" if name else "The", " selected loss trend is "]
        pieces.append(_both_rates(combined))
        if len(trend.used) > 1:
            parts = [
                joined(
                    [
                        f"{used.title.lower()} (",
                        _pair(selections.by_measure[trend.name, used.key]),
                        ")",
                    ]
                )
                for used in trend.used
            ]
            pieces += [", from ", in_a_list(parts)]
        pieces.append(".")
        if any(used.selection.full_credibility for used in trend.used):
            pieces.append(" It is weighed with a complement, by credibility.")
        if trend.premium and trend.name in self._given("premium_trend"):
            rates = selections.by_measure[trend.name, trend.premium.key]
            pieces += [" The premium trend is ", _both_rates(rates), "."]
        return Paragraph(joined(pieces), [selections.page], _row_of(combined.past))

    def _provisions(self) -> Iterator[Paragraph]:
        for column in self.calculation.provisions:
            provision = column.provision
            if provision not in COSTS:
                continue
            is_of_premium = provision in OF_PREMIUM
            among = len(self.calculation.of_premium if is_of_premium else self.names)
            base = "as a share of premium" if is_of_premium else "as a share of losses"
            look = _CENTS if column.is_in_dollars else _RATE
            yield self._say(
                f"{provision.label}, {'per exposure' if column.is_in_dollars else base}, is ",
                look.of_each(self._results(column.key), among),
                ".",
                at=column.key,
            )
        if self._results("lae_factor"):
            yield self._say(
                "Today's loss costs include the current LAE, so only the change in LAE is loaded. "
                "Its factor is ",
                _FACTOR.of_each(self._results("lae_factor"), len(self.names)),
                ".",
                at="lae_factor",
            )

    def _years_weighed(self) -> Iterator[Paragraph]:
        calculation = self.calculation
        if self.is_of_a_rate:
            result, look, base = "pure premium", _CENTS, "exposures"
        elif self.is_of_loss_costs:
            result, look, base = "ratio to expected losses", _FACTOR, "projected expected losses"
        else:
            look = _CHANGE if has_amounts(self.study) else _FACTOR
            result, base = "loss ratio", "projected premium"
        weighed = self._given("weight")
        others = [name for name in self.names if name not in weighed]
        otherwise = f"by their {base}" if has_amounts(self.study) else "equally"
        sentences = [
            f"The years{self._whose(names)} are weighed {how}. "
            for names, how in ((weighed, "with the weights given"), (others, otherwise))
            if names
        ]
        cells = {
            name: self.page.cite(calculation.totals[name].cell(calculation.losses_key))
            for name in self.names
        }
        loaded = ", with its loads on losses," if calculation.loads else ""
        figures = look.of_each(cells, len(self.names))
        yield self._say(*sentences, f"The projected {result}{loaded} is ", figures, ".")
        for row in calculation.of_premium:
            if len(row.components) > 1:
                yield self._say(
                    f"Those of {listed(row.components)} are added, and come to ",
                    look.of(self.page.cite(row.steps.cell(calculation.losses_key))),
                    ".",
                )

    def _credibility(self) -> Iterator[Paragraph]:
        study = self.study
        in_full = [name for name in self.names if not provided(study, FULL_CREDIBILITY, name)]
        if in_full:
            yield self._say(
                f"The experience{self._whose(in_full)} has full weight, "
                "since no standard of credibility is given."
            )
        if not self._results("credibility"):
            return
        yield self._say(
            "The number of claims is ",
            self._of_premiums("claims", _COUNT),
            ". The standard for full credibility is ",
            self._of_premiums(FULL_CREDIBILITY.key, _COUNT),
            ".",
            at="claims",
        )
        kinds: dict[str, None] = {}
        for name in self.names:
            if name not in in_full:
                kinds[_kind_of_complement(provided(study, COMPLEMENT, name))] = None
        yield self._say(
            "By the square-root rule, the credibility is ",
            self._of_premiums("credibility", _CREDIBILITY),
            f". The rest of the weight goes to {listed(kinds, last='or')}, which is ",
            self._of_premiums("against", _CENTS if self.is_of_a_rate else _CHANGE),
            ".",
            at="credibility",
        )
        if self.is_of_a_rate:
            figures = self._of_premiums("weighted", _CENTS)
            yield self._say("The weighted pure premium is ", figures, ".", at="weighted")
        else:
            figures = self._of_premiums("before_credibility", _CHANGE)
            words = "The change that the experience alone indicates, which has the credibility, is "
            yield self._say(words, figures, ".", at="before_credibility")

    def _answer(self) -> Iterator[Paragraph]:
        calculation = self.calculation
        left = "the share of premium that is left after variable expense and profit"
        has_catastrophes = bool(self._results("catastrophes"))
        is_weighed = bool(self._results("credibility"))
        if self.is_of_a_rate:
            costs = ", the catastrophe load" if has_catastrophes else ""
            yield self._say(
                f"The pure premium{costs} and the fixed costs are divided by {left}. "
                "That gives an indicated average rate of ",
                self._of_premiums("average_rate", _CENTS),
                ".",
                at="average_rate",
            )
            if not self._results("indicated"):
                return
            premiums = self._of_premiums("average_premium", _CENTS)
            rule = ["It is set against a projected average premium of ", premiums, ". "]
        elif self.is_of_loss_costs:
            rule = ["The experience's change in loss costs is the projected ratio less 1. "]
        else:
            costs = ", the catastrophe load" if has_catastrophes and not is_weighed else ""
            rule = [
                f"The loss ratio{costs} and the fixed costs, divided by {left}, "
                "give the rates that the experience needs as a ratio to today's. "
            ]
            if has_catastrophes and is_weighed:
                rule.append("The catastrophe load is added in full, after credibility. ")
        after = "With credibility, the" if is_weighed and not self.is_of_a_rate else "The"
        figures = self._of_premiums("indicated", _CHANGE)
        yield self._say(*rule, f"{after} indicated change is ", figures, ".", at="indicated")
        total = calculation.total
        if total and "indicated" in total.steps:
            overall = _CHANGE.of(self.page.cite(total.steps.cell("indicated")))
            words = "Weighed by projected premium, the indicated change in all is "
            yield self._say(words, overall, ".", at="indicated")
        if self._results("as_proposed"):
            pieces = ["The proposed change is ", self._of_premiums("as_proposed", _CHANGE), "."]
            if total and "as_proposed" in total.steps:
                overall = _CHANGE.of(self.page.cite(total.steps.cell("as_proposed")))
                pieces += [" In all it is ", overall, "."]
            yield self._say(*pieces, at="as_proposed")


def _row_of(cell: Expression) -> int:
    return int(re.findall(r"\d+", cell.formula)[-1])


def _cites(cell: Expression, page: Page) -> bool:
    return cell.formula.startswith(page.ref(""))


def _both_rates(rates: Rates) -> Words:
    future = _RATE.of(rates.future)
    if isinstance(rates.past.value, str):
        return joined(["the actual change in the past, and ", future, " a year in the future"])
    return joined([_RATE.of(rates.past), " a year in the past and ", future, " in the future"])


def _pair(rates: Rates) -> Words:
    return in_a_list([_RATE.of(rate) for rate in rates])


def _kind_of_complement(complement: object) -> str:
    if isinstance(complement, Countrywide):
        return "the countrywide figure"
    if complement == TRENDED_PRESENT_RATES:
        return "the change that trended present rates need"
    return "the complement given"
