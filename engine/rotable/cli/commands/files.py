"""`rotable convert` and `rotable template`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, BadParameter

from rotable.cli.loading import SOURCE, Reading, reads_network
from rotable.cli.output import save, writable, writable_document, write


@reads_network
def convert(
    reading: Reading,
    source: Annotated[str, Argument(metavar="IN", help=SOURCE)],
    output: Annotated[Path, Argument(metavar="OUT", parser=writable, help="Its ending chooses the container.")],
) -> None:
    """Save a network in another container."""
    save(reading.load(source), output)


def template(output: Annotated[Path, Argument(metavar="FILE.xlsx", parser=writable_document)]) -> None:
    """Write a workbook to fill in, with a worked example."""
    from rotable.files.template import template_workbook

    if output.suffix.lower() != ".xlsx" or output.exists():
        raise BadParameter("Give a new name that ends in .xlsx.", param_hint="FILE.xlsx")
    write(output, template_workbook())
