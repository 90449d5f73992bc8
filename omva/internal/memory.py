"""How much memory this process may use, and refusing data that would not fit."""

from contextlib import suppress
from pathlib import Path

import psutil

from ..errors import InputError

# Where Linux states a container's limit, in versions 2 and 1 of its control groups.
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


class TooLargeError(InputError):
    """The data would take more memory than the limit allows."""


def total_memory() -> int:
    """Return the bytes of physical memory, or the container's limit if that is lower."""
    limits = [psutil.virtual_memory().total]
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):  # The file is absent, or says "max".
            limits.append(int(Path(path).read_text()))
    return min(limits)


def memory_limit() -> int:
    """Return the bytes that loaded data may take: half of the total, since fitting needs a working copy."""
    return total_memory() // 2


def require_memory(n_bytes: float, what: str) -> None:
    """Refuse data of `n_bytes` before it is allocated, if it is over the limit. `what` starts the message."""
    limit = memory_limit()
    if n_bytes > limit:
        raise TooLargeError(
            f"{what} needs {n_bytes / 1e9:,.1f} GB of memory, and the limit is {limit / 1e9:,.1f} GB "
            "(half of this machine's). Save fewer samples or features, store sparse data as sparse, "
            "or use a larger machine."
        )
