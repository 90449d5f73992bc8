"""How UCI lays out the files of mfeat. The copy from the mvlearn wheel is stored in the same way."""

from pathlib import Path

import numpy as np

WIDTHS = {"fac": 216, "fou": 76, "kar": 64, "mor": 6, "pix": 240, "zer": 47}
# The files hold no labels: the rows are in class order.
LABELS = np.repeat(np.arange(10), 200)


def find_views(folder: Path) -> dict[str, Path]:
    """Return the file of each view that is present."""
    return {view: path for view in WIDTHS if (path := folder / f"mfeat-{view}").is_file()}
