"""Errors that a user can fix. The command line prints them without a traceback."""


class InputError(ValueError):
    """Bad data or settings. The message names the cause and the remedy."""


class MissingDataError(InputError):
    """A dataset's files are absent. Tables show such a dataset as "not run"."""
