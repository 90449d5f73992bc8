"""Excel workbooks, as rows of cells."""

import re
import warnings
import zipfile
from bisect import bisect_left, bisect_right
from contextlib import closing
from pathlib import Path
from typing import Any

from omva import InputError
from omva.internal.memory import require_memory
from omva.internal.text_files import reading
from omva.internal.text_tables import Grid

_MERGED = re.compile(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
# A formula without a saved value. One that gives empty text has the type "str", and is not matched.
_UNCALCULATED = re.compile(rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f\b[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>')


def read_xlsx(path: Path, sheet: str | None = None) -> Grid:
    """Read the named sheet, or else the only one that holds a table."""
    import openpyxl

    remedy = "Save it again as .xlsx, without a password, or as CSV."
    with reading(path, "an Excel workbook", remedy), warnings.catch_warnings(), path.open("rb") as file:
        warnings.simplefilter("ignore", UserWarning)  # openpyxl warns of styles and extensions it skips.
        archive = zipfile.ZipFile(file)
        require_memory(4 * sum(member.file_size for member in archive.infolist()), f"Reading {path}")
        with closing(openpyxl.load_workbook(file, read_only=True, data_only=True)) as book:
            titles = [page.title for page in book.worksheets]
            if sheet is None:
                visible = [page for page in book.worksheets if page.sheet_state == "visible"]
                return _only_table({page.title: _grid(page, path, archive) for page in visible}, path)
            if sheet not in titles:
                raise InputError(f"{path} has no sheet {sheet!r}. Choose from: {', '.join(titles)}.")
            return _grid(book[sheet], path, archive)


def _grid(page: Any, path: Path, archive: zipfile.ZipFile) -> Grid:
    """Return a sheet's cells as text."""
    page.reset_dimensions()  # Many programs declare a wrong extent.
    grid = Grid(f"{path}:{page.title}", [], [])
    for number, values in enumerate(page.iter_rows(values_only=True), 1):
        cells = ["" if value is None else str(value).strip() for value in values]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            grid.rows.append(cells)
            grid.row_numbers.append(number)
    grid.n_lines = max(grid.row_numbers, default=0)
    # A sheet has no short rows, only empty cells.
    width = max(map(len, grid.rows), default=0)
    require_memory(8 * width * len(grid.rows), grid.source)
    grid.rows = [row + [""] * (width - len(row)) for row in grid.rows]
    # In read-only mode, openpyxl does not report merged cells or formulas without a value, so the XML is searched.
    xml = archive.read(page._worksheet_path)
    for span in _MERGED.findall(xml):
        _fill_merged(grid, span.decode())
    if cells := [cell.decode() for cell in _UNCALCULATED.findall(xml)]:
        grid.warnings.append(
            f"the formulas in {len(cells)} cells, from {cells[0]} on, have no saved values and were read as missing. "
            "Open the workbook in a spreadsheet program and save it, which calculates them"
        )
    return grid


def _fill_merged(grid: Grid, span: str) -> None:
    """Give a merged cell's value to each of its rows. It also spreads across, unless it is a title at the left."""
    from openpyxl.utils import range_boundaries

    left, top, right, bottom = range_boundaries(span)
    rows = grid.rows[bisect_left(grid.row_numbers, top) : bisect_right(grid.row_numbers, bottom)]
    if top in grid.row_numbers and left <= len(rows[0]):
        stop = min(right, len(rows[0])) if left > 1 and rows[0][0] else left
        for row in rows:
            row[left - 1 : stop] = [rows[0][left - 1]] * (stop - left + 1)


def _only_table(grids: dict[str, Grid], path: Path) -> Grid:
    """Return the one sheet that holds a table. Sheets far shorter than the longest are cover pages or notes."""
    longest = max(len(grid.rows) for grid in grids.values())
    tables = [title for title, grid in grids.items() if len(grid.rows) >= min(longest / 2, 8)]
    if len(tables) > 1 and longest:
        raise InputError(
            f"{path} has several sheets with data: {', '.join(tables)}. Name one, as in {path}:{tables[0]}"
        )
    grid = grids[tables[0]]
    if len(grids) > 1:
        grid.warnings.append(f"left out the short sheet {', '.join(title for title in grids if title != tables[0])}")
    return grid
