"""A composed config, checked and turned into typed objects."""

from .job import Job
from .model import Model
from .protocol import Protocol
from .source import DatasetSettings, Source
from .values import Config, grid, on_disk, packaged, safe_name, short_digest, whole_number

__all__ = [
    "Config",
    "DatasetSettings",
    "Job",
    "Model",
    "Protocol",
    "Source",
    "grid",
    "on_disk",
    "packaged",
    "safe_name",
    "short_digest",
    "whole_number",
]
