"""The outlook's speed on the opening sample, beside baselines in the same run: `python -m benchmarks.outlook`."""

import argparse
import time
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from playwright.sync_api import sync_playwright

from benchmarks.dashboard import CHART
from benchmarks.reporting import SPEED_PAGE, Row, publish_rows
from benchmarks.speed import REPEATS, seconds
from rotable.lookahead.outlook import outlook
from rotable.planning.optimiser import optimise
from rotable.samples import OPENING_SAMPLE, load_sample
from rotable.simulation.simulate import simulate
from tests.support.browser.driving import NO_BROWSER, launch, new_page, visit
from tests.support.server import LONG, Server

RUNS = 1000


def thousand_runs() -> Row:
    """Time an outlook against a plain simulation of as many failures."""
    network = load_sample(OPENING_SAMPLE)
    plan = optimise(network)
    failures = round(RUNS * outlook(network, plan, runs=1).setting.effort)
    simulate(network, 1000)  # both are now compiled
    ours = median(seconds(lambda: outlook(network, plan, runs=RUNS)) for _ in range(REPEATS))
    theirs = median(seconds(lambda: simulate(network, failures)) for _ in range(REPEATS))
    work = f"{RUNS:,} runs of two years with their warm-up, against `simulate` for as many failures"
    return Row(work, ours, theirs, "s", "under 5 s", ours < 5)


def pictures() -> list[Row]:
    """Time the Outlook page's first and final charts, from the first click on its name after the server starts."""
    with TemporaryDirectory() as folder, Server(Path(folder)) as server, sync_playwright() as playwright:
        if (browser := launch(playwright)) is None:
            raise SystemExit(NO_BROWSER)
        page = new_page(browser)

        def until(link: str, words: str) -> float:
            visit(page, server)
            began = time.perf_counter()
            page.get_by_test_id("stTopNavLink").filter(has_text=link).first.click()
            page.get_by_text(words).first.wait_for(timeout=LONG)
            page.locator(CHART).first.wait_for(state="attached", timeout=LONG)
            return time.perf_counter() - began

        baseline = until("Capacity gap", "Delivered")
        first = until("Outlook", "Mean availability by month")
        sharp = first + seconds(lambda: page.get_by_text(f"{RUNS:,} runs of").wait_for(timeout=LONG))
    return [
        Row("The page's first picture, against opening Capacity gap", first, baseline, "s", "within 2 s", first <= 2),
        Row("Its sharp picture: today's stock and the plan", sharp, None, "s", "within 10 s", sharp <= 10),
    ]


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.outlook", description=__doc__)
    parser.add_argument("--write", action="store_true", help="renew the table in the docs")
    write = parser.parse_args().write
    publish_rows(SPEED_PAGE, "outlook", [thousand_runs(), *pictures()], write)


if __name__ == "__main__":
    main()
