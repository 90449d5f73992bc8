"""Excel workbooks, as rows of cells."""

import warnings
import zipfile
from contextlib import closing
from pathlib import Path
from typing import Any

from omva import InputError

from .delimited import Grid
from .reading import reading, require_memory


def read_xlsx(path: Path, sheet: str | None = None) -> Grid:
    """Read the named sheet, or else the only one that holds a table."""
    import openpyxl

    remedy = "Save it again as .xlsx, without a password, or as CSV."
    with reading(path, "an Excel workbook", remedy), warnings.catch_warnings(), path.open("rb") as file:
        warnings.simplefilter("ignore", UserWarning)  # openpyxl warns of styles and extensions it skips.
        with zipfile.ZipFile(file) as archive:
            require_memory(4 * sum(member.file_size for member in archive.infolist()), f"Reading {path}")
        with closing(openpyxl.load_workbook(file, read_only=True, data_only=True)) as book:
            titles = [page.title for page in book.worksheets]
            if sheet is None:
                visible = [page for page in book.worksheets if page.sheet_state == "visible"]
                return _only_table({page.title: _grid(page, path) for page in visible}, path)
            if sheet not in titles:
                raise InputError(f"{path} has no sheet {sheet!r}. Choose from: {', '.join(titles)}.")
            return _grid(book[sheet], path)


def _grid(page: Any, path: Path) -> Grid:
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
    return grid


def _only_table(grids: dict[str, Grid], path: Path) -> Grid:
    """Pass over cover pages and notes: sheets far shorter than the longest."""
    longest = max(len(grid.rows) for grid in grids.values())
    tables = [title for title, grid in grids.items() if len(grid.rows) >= min(longest / 2, 8)]
    if len(tables) > 1 and longest:
        raise InputError(
            f"{path} has several sheets with data: {', '.join(tables)}. Name one, as in {path}:{tables[0]}"
        )
    grid = grids[tables[0]]
    if len(grids) > 1:
        grid.notes.append(f"read sheet {tables[0]}")
    return grid
