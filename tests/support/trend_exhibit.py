"""Made-up trend exhibits as insurers type them, in layouts that a seed chooses.

The figures come from numpy alone.
"""

import random
from dataclasses import dataclass, field
from datetime import date, timedelta

import numpy as np
import openpyxl
from openpyxl.styles import Alignment

NAMES = {
    "exposures": ["Earned Exposure", "Earned Car Years", "Exposures", "ECY"],
    "claims": ["Closed Claims", "Claim Count", "Number of Claims", "Paid Claims"],
    "losses": ["Paid Losses", "Incurred Loss", "Losses", "Loss & ALAE"],
    "frequency": ["Frequency", "Claim Frequency", "Freq."],
    "severity": ["Severity", "Average Claim Cost", "Paid Severity"],
    "pure premium": ["Pure Premium", "Loss Cost"],
}
MEASURES = "frequency", "severity", "pure premium"


@dataclass
class Exhibit:
    """``derived`` has the cells that follow from others, by kind."""

    seed: int
    book: openpyxl.Workbook = field(default_factory=openpyxl.Workbook)
    derived: dict = field(default_factory=dict)

    def __post_init__(self):
        self.chance, self.sheet = random.Random(self.seed), self.book.active
        pick = self.chance.choice
        self.sheet.title = "Collision"
        self.names = {key: pick(names) for key, names in NAMES.items()}
        self.left, self.is_text, self.keeps_digits = (
            pick([1, 1, 2]),
            pick([False] * 5 + [True]),
            pick([False, True]),
        )
        self._make_data()
        for row, title in enumerate(
            ["Made-Up Mutual", "Private Passenger Auto", "Loss Trend: Collision"], 1
        ):
            self.put(row, self.left, title)
        is_across = self.per_year == 1 and pick([False, True])
        row = (self._data_across if is_across else self._data_down)(5)
        layouts = [
            self._by_points,
            self._by_measure,
            self._with_r2_beside,
            self._with_r2_under,
            self._both_fits,
        ]
        layout = pick(layouts + [self._under_the_columns] * 2 * (not is_across))
        if not is_across and layout != self._under_the_columns and pick([False, False, True]):
            row = max(row, layout(5, max(self.columns.values()) + 2))
        else:
            row = layout(row + 1, self.left)
        pick([self._one_step, self._two_steps, self._one_factor, self._factors_across])(row + 1)
        for column in range(1, self.sheet.max_column + 1):
            self.sheet.column_dimensions[openpyxl.utils.get_column_letter(column)].width = (
                25 if column == self.left else 19
            )
        if pick([False, True, True]):
            self.sheet.sheet_properties.pageSetUpPr = (
                openpyxl.worksheet.properties.PageSetupProperties(fitToPage=True)
            )
            self.sheet.page_setup.orientation, self.sheet.page_setup.fitToHeight = (
                pick(["portrait", "landscape"]),
                0,
            )

    def _make_data(self):
        chance = self.chance
        self.per_year = chance.choice([4, 4, 1])
        count = chance.choice([20, 24]) if self.per_year == 4 else chance.choice([7, 10])
        self.points = chance.choice(
            [[20, 16, 12, 8], [4, 8, 12], [12, 6]] if self.per_year == 4 else [[7, 5, 3], [4, 5, 6]]
        )
        self.times = np.arange(count) / self.per_year
        size, noise = (
            chance.choice([4_000, 90_000, 700_000]),
            lambda: np.array([chance.gauss(1, 0.02) for _ in self.times]),
        )
        exposures = np.round(size * 1.02**self.times)
        claims = np.round(exposures * 0.04 * chance.uniform(0.96, 1.0) ** self.times * noise())
        losses = np.round(claims * 4_800 * chance.uniform(1.03, 1.09) ** self.times * noise())
        scale, in_thousands = chance.choice([1, 100, 1_000]), chance.choice([False, False, True])
        self.names["frequency"] += {1: "", 100: " per 100", 1_000: " per 1,000"}[scale]
        self.names["losses"] += " ($000)" * in_thousands
        self.data = {
            "exposures": (exposures, 0),
            "claims": (claims, 0),
            "losses": (losses / (1_000 if in_thousands else 1), 0),
            "frequency": (scale * claims / exposures, {1: 5, 100: 3, 1_000: 2}[scale]),
            "severity": (losses / claims, chance.choice([0, 2])),
            "pure premium": (losses / exposures, 2),
        }
        self.fits_rounded, self.over_the_mean = (
            chance.choice([False, True]),
            chance.choice([False, True]),
        )
        self.window = chance.choice(
            [
                "{} point",
                "{}-pt",
                "Latest {} points",
                "{} quarters" if self.per_year == 4 else "{}-year",
            ]
        )

    def put(self, row, column, value, decimals=None, kind=None, is_percent=False):
        cell = self.sheet.cell(row, column)
        if decimals is None:
            cell.value = value
            return cell
        shown = decimals - 2 * is_percent
        cell.number_format = (
            ("0" if is_percent else "#,##0") + "." * bool(shown) + "0" * shown + "%" * is_percent
        )
        cell.value = float(value) if self.keeps_digits else round(float(value), decimals)
        if kind:
            self.derived.setdefault(kind, []).append((cell, float(value), decimals, is_percent))
        if self.is_text:
            cell.value = f"{value:.{shown}%}" if is_percent else f"{value:,.{shown}f}"
        return cell

    def spoil(self, kind):
        """Make one figure wrong by more than any rounding can explain, and return its cell."""
        cell, right, decimals, is_percent = self.chance.choice(self.derived[kind])
        error = {"ratio": 0.03 * right, "trend": 0.012, "r2": 0.08, "factor": 0.03}[
            kind
        ] * self.chance.choice([-1, 1])
        self.put(cell.row, cell.column, right + error, decimals, None, is_percent)
        return cell

    def save(self, path):
        self.book.save(path)
        return path

    def _periods(self):
        if self.per_year == 1:
            form = self.chance.choice([int, str, "AY {}".format])
            return [[form(2026 - len(self.times) + index)] for index in range(len(self.times))]
        quarters = [
            divmod(2026 * 4 - len(self.times) + index, 4) for index in range(len(self.times))
        ]
        form = self.chance.choice(
            [
                lambda year, quarter: [f"{year}Q{quarter}"],
                lambda year, quarter: [f"Q{quarter} {year}"],
                lambda year, quarter: [year * 10 + quarter],
                lambda year, quarter: [year, quarter],
                lambda year, quarter: [
                    date(year + quarter // 4, 3 * quarter % 12 + 1, 1) - timedelta(1)
                ],
            ]
        )
        return [form(year, quarter + 1) for year, quarter in quarters]

    def _data_down(self, top):
        periods, chance = self._periods(), self.chance
        keys = chance.choice(
            [
                list(self.data),
                ["exposures", "claims", "frequency", "losses", "severity", "pure premium"],
            ]
        )
        self.columns = {key: column for column, key in enumerate(keys, self.left + len(periods[0]))}
        if chance.choice([False, True]):
            for column in range(self.left, max(self.columns.values()) + 1):
                self.put(top, column, f"({column - self.left + 1})")
        has_two_lines, side = (
            chance.choice([False, True]),
            Alignment(chance.choice(["left", "center", "right"])),
        )
        for column, heading in enumerate(
            ["Year", "Quarter"] if periods[0][1:] else ["Year Ending"], self.left
        ):
            self.put(top + 2, column, heading)
        for key, column in self.columns.items():
            upper, _, lower = (
                self.names[key].rpartition(" ") if has_two_lines else ("", "", self.names[key])
            )
            for row, text in ((top + 1, upper), (top + 2, lower)):
                self.put(row, column, text or None).alignment = side
        order = list(range(len(periods)))[:: chance.choice([1, 1, 1, -1])]
        for row, index in enumerate(order, top + 3):
            for column, label in enumerate(periods[index], self.left):
                self.put(row, column, label)
            for key, column in self.columns.items():
                values, decimals = self.data[key]
                self.put(row, column, values[index], decimals, "ratio" if key in MEASURES else None)
        return row + 1

    def _data_across(self, top):
        self.put(top, self.left, "Accident Year")
        for column, [period] in enumerate(self._periods(), self.left + 1):
            self.put(top, column, period)
        for row, (key, (values, decimals)) in enumerate(self.data.items(), top + 1):
            self.put(row, self.left, self.names[key])
            for column, value in enumerate(values, self.left + 1):
                self.put(row, column, value, decimals, "ratio" if key in MEASURES else None)
        return row + 1

    def _fit(self, row, column, key, points, statistic="trend", is_linear=False):
        values, decimals = self.data[key]
        x, y = (
            self.times[-points:],
            (values.round(decimals) if self.fits_rounded else values)[-points:],
        )
        scaled = y if is_linear else np.log(y)
        slope, level = np.polyfit(x, scaled, 1)
        if statistic == "r2":
            return self.put(row, column, np.corrcoef(x, scaled)[0, 1] ** 2, 3, "r2")
        base = y.mean() if self.over_the_mean else level + slope * x[-1]
        return self.put(
            row, column, slope / base if is_linear else np.expm1(slope), 3, "trend", True
        )

    def _under_the_columns(self, top, left):
        left = (
            min(self.columns.values())
            if min(self.columns[key] for key in MEASURES) > self.left + 2
            else left
        )
        row = top
        for title, statistic in (("Exponential trend", "trend"), ("R-squared", "r2"))[
            : self.chance.choice([1, 2])
        ]:
            self.put(row, left, title)
            for row, points in enumerate(self.points, row + 1):  # noqa: B020
                self.put(row, left, self.window.format(points))
                for key in MEASURES:
                    self._fit(row, self.columns[key], key, points, statistic)
            row += 2
        return row

    def _by_points(self, top, left):
        is_bare = self.chance.choice([False, True])
        self.put(top, left, "Annual trend")
        self.put(top + 1, left, "Points" if is_bare else None)
        for column, key in enumerate(MEASURES, left + 1):
            self.put(top + 1, column, key.title())
            for row, points in enumerate(self.points, top + 2):
                self.put(row, left, points if is_bare else self.window.format(points))
                self._fit(row, column, key, points)
        return row + 1

    def _by_measure(self, top, left):
        is_bare = self.chance.choice([False, True])
        self.put(top, left, "Number of points" if is_bare else "Exponential fit")
        for column, points in enumerate(self.points, left + 1):
            self.put(top, column, points if is_bare else self.window.format(points))
            for row, key in enumerate(MEASURES, top + 1):
                self.put(row, left, f"{key.capitalize()} trend")
                self._fit(row, column, key, points)
        return row + 1

    def _with_r2_beside(self, top, left):
        is_merged = self.chance.choice([False, True])
        for column, key in zip(range(left + 1, left + 7, 2), MEASURES, strict=True):
            self.put(top, column, key.title()).alignment = Alignment(
                "center" if is_merged else "left"
            )
            if is_merged:
                self.sheet.merge_cells(
                    start_row=top, end_row=top, start_column=column, end_column=column + 1
                )
            for offset, (heading, statistic) in enumerate((("Trend", "trend"), ("R²", "r2"))):
                self.put(top + 1, column + offset, heading).alignment = Alignment("right")
                for row, points in enumerate(self.points, top + 2):
                    self.put(row, left, self.window.format(points))
                    self._fit(row, column + offset, key, points, statistic)
        return row + 1

    def _with_r2_under(self, top, left):
        for column, points in enumerate(self.points, left + 1):
            self.put(top, column, self.window.format(points))
            for row, key in zip(range(top + 1, top + 7, 2), MEASURES, strict=True):
                self.put(row, left, key.title())
                self.put(row + 1, left, "R^2")
                self._fit(row, column, key, points)
                self._fit(row + 1, column, key, points, "r2")
        return row + 2

    def _both_fits(self, top, left):
        for column, key in enumerate(MEASURES, left + 1):
            self.put(top, column, key.title())
            fits = [(points, fit) for fit in ("Exponential", "Linear") for points in self.points]
            for row, (points, fit) in enumerate(fits, top + 1):
                self.put(row, left, f"{points} Point {fit}")
                self._fit(row, column, key, points, is_linear=fit == "Linear")
        return row + 1

    def _rate(self):
        return round(self.chance.uniform(0.02, 0.08), self.chance.choice([3, 6]))

    def _table(self, top, headings, rows):
        for column, heading in enumerate(headings, self.left):
            self.put(top, column, heading)
        for row, (label, *figures) in enumerate(rows, top + 1):
            self.put(row, self.left, label)
            for column, figure in enumerate(figures, self.left + 1):
                self.put(row, column, *figure)

    def _one_step(self, top):
        rate = self._rate()
        self._table(top, [], [["Selected annual trend", (rate, 3, None, True)]])
        rows = [
            [year, (2028.25 - year, 2), ((1 + rate) ** (2028.25 - year), 3, "factor")]
            for year in range(2021, 2026)
        ]
        self._table(top + 3, ["Accident Year", "Trend Period", "Trend Factor"], rows)

    def _two_steps(self, top):
        past, future = self._rate(), self._rate()
        rows = [
            [year, (past, 3, None, True), (2025 - year, 2), (future, 3, None, True), (29 / 12, 3)]
            + [((1 + past) ** (2025 - year) * (1 + future) ** (29 / 12), 4, "factor")]
            for year in range(2022, 2026)
        ]
        self._table(
            top,
            ["Year", "Past Trend", "Past Years", "Future Trend", "Future Years", "Factor"],
            rows,
        )

    def _one_factor(self, top):
        rate = self._rate()
        rows = [["Selected trend", (rate, 3, None, True)], ["Trend period (years)", (2.75, 2)]]
        self._table(top, [], [*rows, ["Trend factor", ((1 + rate) ** 2.75, 3, "factor")]])

    def _factors_across(self, top):
        rate, months = self._rate(), [51, 39, 27]
        rows = [
            ["Annual trend", *[(rate, 3, None, True)] * 3],
            ["Months of trend", *((count, 0) for count in months)],
        ]
        factors = [
            "Loss trend factor",
            *(((1 + rate) ** (count / 12), 3, "factor") for count in months),
        ]
        self._table(top, ["Accident Year", 2023, 2024, 2025], [*rows, factors])
