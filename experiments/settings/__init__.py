"""A composed config, checked and turned into typed objects."""

from .experiment import Experiment
from .job import Job
from .model import Kind, Model
from .protocol import Protocol
from .source import DatasetSettings, Source
from .values import Config, on_disk, packaged, safe_name, short_digest

__all__ = [
    "Config",
    "DatasetSettings",
    "Experiment",
    "Job",
    "Kind",
    "Model",
    "Protocol",
    "Source",
    "on_disk",
    "packaged",
    "safe_name",
    "short_digest",
]
