"""Showing Rotable's log on the terminal, for `--verbose`."""

import logging
from typing import Annotated

from typer import Option

from rotable.cli.terminal import warn

Verbose = Annotated[
    bool, Option("--verbose", envvar="ROTABLE_VERBOSE", help="Print the log of the calculation on standard error.")
]


class _TerminalHandler(logging.Handler):
    """Prints records through `warn`, because they may quote the user's text."""

    def emit(self, record: logging.LogRecord) -> None:
        warn(self.format(record))


_HANDLER = _TerminalHandler()
_HANDLER.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(name)s: %(message)s", "%H:%M:%S"))


def show_log() -> None:
    """Print every record of Rotable's own loggers from now on. The loggers of other libraries stay as they are."""
    logger = logging.getLogger("rotable")
    logger.setLevel(logging.DEBUG)
    logger.addHandler(_HANDLER)
