"""The input cell of a provision."""

from retro_xl.ratemaking.indication.years import AMOUNT
from retro_xl.spreadsheet.page.columns import input_cell
from retro_xl.spreadsheet.page.page import Cell, figure_with
from retro_xl.study.provisions import FULL_CREDIBILITY, ProvisionColumn


def provision_cell(column: ProvisionColumn, figure: float) -> Cell:
    """It shows all that was typed, such as 1.125% or 77.835 dollars."""
    cell = input_cell(figure)
    if column.is_in_dollars:
        return cell._replace(format=figure_with(2 if round(figure, 2) == figure else 4))
    if column.provision is FULL_CREDIBILITY:
        return cell._replace(format=AMOUNT if figure.is_integer() else figure_with(2))
    return cell
