import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def real_data():
    """Give a function from a source's folder name to the data folder; it skips if that source is absent."""

    def data_dir_with(source):
        folder = os.environ.get("OMVA_DATA")
        if not folder or not (Path(folder) / source).exists():
            pytest.skip(f"needs {source} under OMVA_DATA")
        return Path(folder).resolve()

    return data_dir_with
