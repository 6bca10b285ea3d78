"""How soon a CSV file past a limit is refused: `python -m benchmarks.refusals [--write]`."""

import csv
import sys
import tempfile
import time
from collections import deque
from pathlib import Path

from benchmarks.reporting import SPEED_PAGE, hardware, markdown, publish
from rotable.files.containers import load
from rotable.network.errors import NetworkError

SMALL = {
    "locations": "location,systems\nYard,1",
    "items": "item,price,failures_per_year\nP0,1,1",
    "repairs": "item,repair_share,repair_days",
}
CASES = {
    "3,000,000 items": ("items", "item,price,failures_per_year", "P{},12.5,0.5\n", 3_000_000),
    "5,000,001 rows of stock": ("stock", "item,location,stock", "P{},Yard,1\n", 5_000_001),
    "A parts list of 3,000,000": ("list", "Part No,Site,Price,MTBF,TAT", '"P{}",Yard,12.5,900,3\n', 3_000_000),
}


def measured(folder: Path, table: str, header: str, line: str, rows: int) -> tuple[str, str]:
    """Write a file with too many rows. Return the time to refuse it, and the time only to split it into cells."""
    for name, text in SMALL.items():
        (folder / f"{name}.csv").write_text(text)
    with (path := folder / f"{table}.csv").open("w") as file:
        file.write(f"{header}\n")
        file.writelines(map(line.format, range(rows)))
    start = time.perf_counter()
    try:
        load(path if table == "list" else folder)
    except NetworkError as error:
        assert "limit" in str(error), error
    else:
        sys.exit(f"{path.name} was not refused.")
    refused = time.perf_counter()
    with path.open(newline="") as lines:
        deque(csv.reader(lines), maxlen=0)
    return f"{refused - start:.2f} s", f"{time.perf_counter() - refused:.2f} s"


def main() -> None:
    rows = []
    for name, case in CASES.items():
        with tempfile.TemporaryDirectory() as folder:
            rows.append((name, *measured(Path(folder), *case)))
    table = markdown(("File", "Refused after", "Splitting it"), rows)
    publish(SPEED_PAGE, "refusals", f"{table}\n\nOn {hardware()}.", "--write" in sys.argv)


if __name__ == "__main__":
    main()
