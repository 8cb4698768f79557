"""A measure's trend net of a benchmark's, such as of wages."""

from retro_xl.model.expressions import Expression, na_unless, na_unless_numbers


def net_of(trend: Expression, benchmark: Expression) -> Expression:
    return na_unless_numbers([trend, benchmark], na_unless(benchmark > -1, (1 + trend) / (1 + benchmark) - 1))
