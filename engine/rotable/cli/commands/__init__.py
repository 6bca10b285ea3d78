"""The commands. Each imports the engine in its body, so that help and mistakes are answered at once."""

import errno
import io
import os
import sys
from contextlib import suppress
from typing import Annotated

from typer import Context, Exit, Option, Typer

from rotable.cli.commands import advise, app, check, files, learn, outlook, report, simulate, stock
from rotable.cli.log import Verbose, show_log
from rotable.cli.terminal import say, warn
from rotable.network.errors import NetworkError

INPUT_FAULT_STATUS = 2
# Printing fails with these errors if the disk is full or the reader of a pipe has stopped. Windows uses EINVAL.
_OUTPUT_REFUSED = (errno.EPIPE, errno.EINVAL, errno.ENOSPC)

commands = Typer(
    name="rotable",
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    add_completion=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)

# In the order of the help.
commands.command()(app.app)
commands.command()(check.check)
commands.command()(learn.learn)
commands.command()(learn.refresh)
commands.command()(stock.evaluate)
commands.command()(stock.optimise)
commands.command("optimize", hidden=True)(stock.optimise)
commands.command()(stock.explain)
commands.command()(stock.habit)
commands.command()(simulate.simulate)
commands.command()(outlook.outlook)
commands.command()(advise.advise)
commands.command()(files.convert)
commands.command()(report.report)
commands.command()(files.template)


@commands.callback(invoke_without_command=True)
def rotable(
    context: Context,
    version: Annotated[bool, Option("--version", help="Print the version.")] = False,
    verbose: Verbose = False,
) -> None:
    """Plan repairable spare parts, with repair shops that queue. With no command, open the dashboard."""
    if version:
        from importlib.metadata import version as installed

        say(f"rotable {installed('rotable')}")
        raise Exit
    if verbose:
        show_log()
    if context.invoked_subcommand is None:
        app.app()


def main() -> None:
    """Run the `rotable` command with the arguments in `sys.argv`, and exit.

    Raises
    ------
    SystemExit
        Always. The status is 0 on success, 2 for a fault in the input, and 1 if the output cannot be written.
    """
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # not every terminal can show every name
    try:
        commands()
    except NetworkError as error:
        warn(str(error))
        sys.exit(INPUT_FAULT_STATUS)
    except OSError as error:
        if error.filename is not None or error.errno not in _OUTPUT_REFUSED:
            raise
        _drop_output()
        if error.errno == errno.ENOSPC:
            warn("Cannot write the output: no space left on device.")
        sys.exit(1)


def _drop_output() -> None:
    """Discard what is left of standard output. Otherwise Python tries to write it again on exit, and complains."""
    with suppress(OSError, ValueError, AttributeError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
