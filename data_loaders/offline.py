"""The switch that stops omva from fetching anything."""

import os

_OFF = ("", "0", "false", "no", "off")


def offline_by_environment() -> bool:
    """Tell whether OMVA_OFFLINE forbids downloads. Any value but a clear "off" does, so that a typo fetches nothing."""
    return os.environ.get("OMVA_OFFLINE", "").strip().lower() not in _OFF
