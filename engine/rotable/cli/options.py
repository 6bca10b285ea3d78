"""Options that several commands share."""

from typing import Annotated

from typer import Option

Method = Annotated[str, Option(help="finite, finite-2002, infinite, no-wait or metric.")]
Target = Annotated[float | None, Option(help="The availability to reach, such as 0.95 (the default).")]
Budget = Annotated[float | None, Option(help="Instead of a target: the value of today's stock plus the sum to spend.")]
FillRate = Annotated[float | None, Option(help="Instead of a target: the share of demands to meet at once.")]
WaitHours = Annotated[float | None, Option(help="Instead of a target: the mean wait of a demand, in hours.")]
KeepStock = Annotated[bool, Option("--keep-stock", help="Only add to today's stock.")]
SiteFloor = Annotated[float | None, Option(help="An availability that every site must reach as well.")]
AsJson = Annotated[bool, Option("--json", help="Print all the figures as JSON, and nothing else.")]
