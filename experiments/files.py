"""Writing files so that a reader, or a crash, never sees half of one."""

import json
import os
from pathlib import Path
from typing import Any

import pandas as pd

FORMAT_VERSION = 1


def write(path: Path, content: str | bytes) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        draft.write_bytes(content.encode() if isinstance(content, str) else content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    return path


def write_csv(path: Path, table: pd.DataFrame) -> Path:
    return write(path, table.to_csv(index=False, float_format="%.10g", lineterminator="\n"))


def write_record(path: Path, record: dict[str, Any]) -> Path:
    return write(path, json.dumps({"format_version": FORMAT_VERSION} | record, indent=2, ensure_ascii=False) + "\n")
