"""What trilane raises, and what it warns with."""


class Error(Exception):
    """Anything that trilane fails at. The message names the cause and, if there is one, the next step."""


class UsageError(Error, ValueError):
    """An argument is wrong, whatever the files and devices hold."""


class InputError(Error):
    """An input cannot be opened or read."""


class OutputError(Error):
    """An output cannot be opened or written."""


class EffectError(Error):
    """An effect's file cannot be read or compiled."""


class GpuError(Error):
    """The GL driver is missing, lacks something, or has failed."""


class TrilaneWarning(UserWarning):
    """Something was dropped, cut or replaced."""
