"""The dashboard in Chromium, beside a trivial Streamlit page: part of `python -m benchmarks.speed`."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import psutil
from playwright.sync_api import Browser, Page, sync_playwright

from benchmarks.reporting import Row
from rotable.files.containers import save
from tests.support.browser.driving import NO_BROWSER, idle, launch, new_page, visit
from tests.support.networks.generated import fleet_network
from tests.support.server import LONG, ROOT, Server

OURS = ROOT / "app.py"
TRIVIAL = Path(__file__).parent / "trivial_page.py"
SAME_SETTINGS = {"STREAMLIT_SERVER_FILE_WATCHER_TYPE": "none", "STREAMLIT_RUNNER_POST_SCRIPT_GC": "false"}
EDITS = 9
FLEET_EDITS = 3
STARTS = 3
BROWSERS = 5
ROUNDS = 10
THINK = 2.0
"""Seconds from a redrawn chart to the next click."""
BRISK = 0.6
"""Seconds from a redrawn chart to the next typed value. The server is then still solving ahead."""
BURST = 0.2
"""Seconds between quick clicks."""
CHART = ".js-plotly-plot .scatterlayer .trace"

# The seconds from the last click or key press to each frame in which the first chart is drawn with other data.
WATCH = f"""() => {{
    const drawn = () => document.querySelector('{CHART}')
        && JSON.stringify(document.querySelector('.js-plotly-plot').data?.map(trace => [trace.x, trace.y]));
    let shown = drawn(), pressed;
    const watch = window.watch = {{ redraws: [], stop: new AbortController() }};
    const press = event => {{ pressed = event.timeStamp; watch.redraws = []; }};
    for (const kind of ['keydown', 'pointerup'])
        addEventListener(kind, press, {{ capture: true, signal: watch.stop.signal }});
    watch.first = new Promise((resolve, reject) => {{
        setTimeout(() => reject('The chart was not redrawn'), {LONG});
        const look = () => {{
            const now = drawn();
            if (now && now !== shown) {{
                [shown, watch.at] = [now, performance.now()];
                resolve(watch.redraws.push((watch.at - pressed) / 1000));
            }}
            if (!watch.stop.signal.aborted) requestAnimationFrame(look);
        }};
        look();
    }});
}}"""
SINCE_REDRAW = "(performance.now() - (window.watch?.at ?? performance.now())) / 1000"

Press = Callable[[], None]
Gesture = Callable[[Page, int], Press]
"""Prepares the edit of a turn, and returns the press that makes it. No two turns give the same value."""


def rows() -> list[Row]:
    """Take every measurement of the dashboard."""
    with sync_playwright() as playwright:
        if (browser := launch(playwright)) is None:
            raise SystemExit(NO_BROWSER)
        return [*starts(browser), *redraws(browser), *fleets(browser), *crowd(browser)]


def starts(browser: Browser) -> list[Row]:
    """Time from launching the server to the first chart, in a browser with nothing cached."""

    def start(script: Path, env: dict[str, str]) -> tuple[float, bool]:
        page = new_page(browser)
        began = time.perf_counter()
        with _serving(script, env) as server:
            page.goto(server.url)
            message = page.get_by_text("compiling the engine")
            page.locator(CHART).or_(message).first.wait_for(state="attached", timeout=LONG)
            told = message.is_visible()
            page.locator(CHART).first.wait_for(state="attached", timeout=LONG)
            took = time.perf_counter() - began
        page.context.close()
        return took, told

    with TemporaryDirectory() as kernels:
        compiled = {"NUMBA_CACHE_DIR": kernels}
        first, told = start(OURS, compiled)
        pairs = [(start(OURS, compiled)[0], start(TRIVIAL, SAME_SETTINGS)[0]) for _ in range(STARTS)]
    return [
        _against("Start to first chart", [ours for ours, _ in pairs], [trivial for _, trivial in pairs], 1.5),
        Row("The very first start, which compiles", first, None, "s", "30 s, with a message", first <= 30 and told),
    ]


def redraws(browser: Browser) -> list[Row]:
    """Time each kind of edit, starting from the baseline. The trivial page is timed while our server is idle."""
    found: list[Row] = []
    with _open(browser, TRIVIAL, SAME_SETTINGS) as (_, [trivial]):

        def measure(work: str, gesture: Gesture, think: float, times: float) -> list[float]:
            _wait_for_rest(server)
            baseline = [_timed([trivial], gesture, turn, 0)[0][-1] for turn in range(EDITS)]
            ours = [_timed([page], gesture, turn, think)[0][-1] for turn in range(EDITS)]
            found.append(_against(work, ours, baseline, times))
            if (reset := page.get_by_role("button", name="Reset")).is_enabled():
                reset.click()
                idle(page)
            return ours

        with _open(browser, OURS, {}) as (server, [page]):
            clicks = measure(f"Pressing + on a shop after {THINK:g} s of thought", _press_plus, THINK, 2)
            found.append(_against("The slowest of those clicks", [max(clicks)], [found[-1].baseline or 0], 3))
            measure("Typing a utilisation, which cannot be foreseen", _type_utilisation, BRISK, 3)
            measure(f"The last of three clicks on +, {BURST:g} s apart", _press_plus_thrice, BRISK, 3)
            measure(f"Moving the target a step after {THINK:g} s of thought", _move_target, THINK, 2)
        with _open(browser, OURS, {"ROTABLE_NETWORK": "metro"}) as (server, [page]):
            measure("Typing a utilisation, on the metro", _type_utilisation, BRISK, 3)
    return found


def fleets(browser: Browser) -> list[Row]:
    """Time the provisional answer on large fleets, against the final answer."""
    found = []
    for is_mixed, fleet in ((False, "2,000 items at 31 locations"), (True, "every shop on every item family")):
        with TemporaryDirectory() as folder:
            save(fleet_network(400, mixed_shops=is_mixed), path := Path(folder) / "fleet.json")
            with _open(browser, OURS, {"ROTABLE_NETWORK": str(path)}) as (_, pages):
                edits = [_timed(pages, _press_plus, turn, BRISK)[0] for turn in range(FLEET_EDITS)]
        first, final = (median(redrawn[at] for redrawn in edits) for at in (0, -1))
        work = f"The same with {fleet}" if is_mixed else f"The first answer to + with {fleet}, against the final one"
        found.append(Row(work, first, final, "s", "within 1 s", first <= 1))
    return found


def crowd(browser: Browser) -> list[Row]:
    """Time several visitors who each have their own scenario, and who all click at the same moment."""

    def clicks(pages: list[Page], rounds: int, think: float) -> Iterator[list[float]]:
        for at, page in enumerate(pages):
            _timed([page], _type_utilisation, at, 0)
        for turn in range(rounds):
            yield [redrawn[-1] for redrawn in _timed(pages, _press_plus, turn, think)]

    with _open(browser, TRIVIAL, SAME_SETTINGS, BROWSERS) as (_, pages):
        baseline = [took for turn in clicks(pages, ROUNDS // 2, 0) for took in turn]
    ours = []
    sizes = []
    with _open(browser, OURS, {"ROTABLE_SHARED": "1"}, BROWSERS) as (server, pages):
        for turn in clicks(pages, ROUNDS, THINK):
            ours += turn
            sizes.append(psutil.Process(server.process.pid).memory_info().rss / 2**20)
    half_way = sizes[ROUNDS // 2 - 1]
    work = f"Memory after they have made {ROUNDS} edits each, against half-way"
    return [
        _against(f"{BROWSERS} browsers press + at the same moment, every few seconds", ours, baseline, 3),
        Row(work, sizes[-1], half_way, "MiB", "levels off: within 10%", sizes[-1] <= 1.1 * half_way),
    ]


@contextmanager
def _serving(script: Path, env: dict[str, str]) -> Iterator[Server]:
    with TemporaryDirectory() as folder, Server(Path(folder), script, env) as server:
        yield server


@contextmanager
def _open(
    browser: Browser, script: Path, env: dict[str, str], visitors: int = 1
) -> Iterator[tuple[Server, list[Page]]]:
    """Start a server, and open a page on it for each visitor."""
    with _serving(script, env) as server, ExitStack() as stack:
        pages = [new_page(browser) for _ in range(visitors)]
        for page in pages:
            stack.callback(page.context.close)
            visit(page, server)
        yield server, pages


def _wait_for_rest(server: Server) -> None:
    """Wait until the server is idle. Its solving ahead would slow the baseline, and make the ratio look better."""
    while psutil.Process(server.process.pid).cpu_percent(0.3) > 10:
        pass


def _press_plus(page: Page, turn: int) -> Press:
    """Prepare a click on + in one of the first seven shops, never the same shop twice in a row."""
    buttons = page.locator("[aria-label='One more server'], [data-testid=stNumberInputStepUp]")
    button = buttons.nth(3 * turn % min(buttons.count(), 7))
    button.hover()
    spot = button.bounding_box()
    assert spot
    return partial(page.mouse.click, spot["x"] + spot["width"] / 2, spot["y"] + spot["height"] / 2)


def _press_plus_thrice(page: Page, turn: int) -> Press:
    click = _press_plus(page, turn + 1)

    def press() -> None:
        for pause in (BURST, BURST, 0):
            began = time.perf_counter()
            click()
            time.sleep(max(began + pause - time.perf_counter(), 0))

    return press


def _type_utilisation(page: Page, turn: int) -> Press:
    page.get_by_role("spinbutton", name="Utilisation, %").first.fill(f"{88 - turn / 2:.1f}")
    return partial(page.keyboard.press, "Enter")


def _move_target(page: Page, turn: int) -> Press:
    page.get_by_role("slider", name="Availability target").focus()
    return partial(page.keyboard.press, "ArrowLeft")


def _timed(pages: list[Page], gesture: Gesture, turn: int, think: float) -> list[list[float]]:
    """Make an edit on every page after `think` seconds, and return each page's seconds to each redraw."""
    presses = [gesture(page, turn) for page in pages]
    time.sleep(max(think - min(page.evaluate(SINCE_REDRAW) for page in pages), 0))
    for page in pages:
        page.evaluate(WATCH)
    for press in presses:
        press()
    for page in pages:
        page.evaluate("watch.first")
    for page in pages:
        idle(page)
    return [page.evaluate("watch.stop.abort(), watch.redraws") for page in pages]


def _against(work: str, ours: Sequence[float], trivial: Sequence[float], times: float) -> Row:
    """Compare the medians. The target is at most `times` the trivial page's."""
    measured = median(ours)
    baseline = median(trivial)
    return Row(work, measured, baseline, "s", f"at most {times:g} times", measured <= times * baseline)
