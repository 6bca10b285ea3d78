"""The dashboard in Chromium, beside a trivial Streamlit page: part of `python -m benchmarks.speed`."""

import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import psutil
from playwright.sync_api import Browser, Page, sync_playwright

from benchmarks.reporting import Row
from tests.support.browser.driving import NO_BROWSER, idle, launch, new_page, visit
from tests.support.server import LONG, ROOT, Server

OURS, TRIVIAL = ROOT / "app.py", Path(__file__).parent / "trivial_page.py"
LIKE_OURS = {"STREAMLIT_SERVER_FILE_WATCHER_TYPE": "none", "STREAMLIT_RUNNER_POST_SCRIPT_GC": "false"}
EDITS, STARTS, BROWSERS, ROUNDS = 11, 3, 5, 20
CHART = ".js-plotly-plot .scatterlayer .trace"

# From the key press to the first frame in which the first chart is drawn with other data.
TIME_REDRAW = f"""() => {{
    const drawn = () => document.querySelector('{CHART}')
        && JSON.stringify(document.querySelector('.js-plotly-plot').data?.map(trace => [trace.x, trace.y]));
    const before = drawn();
    window.redrawn = new Promise((resolve, reject) => addEventListener('keydown', event => {{
        setTimeout(() => reject('The chart was not redrawn'), 30000);
        const look = () => drawn() && drawn() !== before
            ? resolve((performance.now() - event.timeStamp) / 1000) : requestAnimationFrame(look);
        look();
    }}, {{once: true, capture: true}}));
}}"""


def rows() -> list[Row]:
    with sync_playwright() as playwright:
        if (browser := launch(playwright)) is None:
            raise SystemExit(NO_BROWSER)
        return [*starts(browser), *redraws(browser), memory(browser)]


def starts(browser: Browser) -> list[Row]:
    """From launching the server to the first chart, in a browser with nothing cached."""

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
        pairs = [(start(OURS, compiled)[0], start(TRIVIAL, LIKE_OURS)[0]) for _ in range(STARTS)]
    return [
        _against("Start to first chart", pairs, 1.5),
        Row("The very first start, which compiles", first, None, "s", "30 s, with a message", first <= 30 and told),
    ]


def redraws(browser: Browser) -> list[Row]:
    """The pages take turns. No value comes twice, so no answer comes from a cache."""
    servers = [(OURS, {}), (OURS, {"ROTABLE_NETWORK": "metro"}), (TRIVIAL, LIKE_OURS)]
    with ExitStack() as stack:
        pages = [new_page(browser) for _ in servers]
        for page, (script, env) in zip(pages, servers, strict=True):
            stack.callback(page.context.close)
            visit(page, stack.enter_context(_serving(script, env)))
        moves = [[_timed(page, _ready_to_move(page)) for page in pages] for _ in range(EDITS)]
        edits = [[_timed(page, _ready_to_edit(page, 88 - turn / 2)) for page in pages] for turn in range(EDITS)]
    return [
        _against(f"{work}, on {sample}", [(turn[at], turn[-1]) for turn in turns], times)
        for work, turns, times in (("An edit to the redrawn chart", edits, 3), ("Moving the target", moves, 1.5))
        for at, sample in enumerate(("the opening sample", "the metro"))
    ]


def memory(browser: Browser) -> Row:
    """The server's memory after every browser has made all its edits, against half-way."""
    with _serving(OURS, {"ROTABLE_SHARED": "1"}) as server, ExitStack() as stack:
        pages, sizes = [new_page(browser) for _ in range(BROWSERS)], []
        for page in pages:
            stack.callback(page.context.close)
            visit(page, server)
        for turn in range(ROUNDS):
            for press in [_ready_to_edit(page, 60 + (turn * BROWSERS + at) / 10) for at, page in enumerate(pages)]:
                press()
            for page in pages:
                idle(page)
            sizes.append(psutil.Process(server.process.pid).memory_info().rss / 2**20)
    half_way = sizes[ROUNDS // 2 - 1]
    work = f"Memory after {BROWSERS} browsers make {ROUNDS} edits each, against half-way"
    return Row(work, sizes[-1], half_way, "MiB", "levels off: within 10%", sizes[-1] <= 1.1 * half_way)


@contextmanager
def _serving(script: Path, env: dict[str, str]) -> Iterator[Server]:
    with TemporaryDirectory() as folder, Server(Path(folder), script, env) as server:
        yield server


def _ready_to_edit(page: Page, utilisation: float) -> Callable[[], None]:
    box = page.get_by_role("spinbutton", name="Utilisation, %").first
    box.fill(f"{utilisation:.1f}")
    return partial(box.press, "Enter")


def _ready_to_move(page: Page) -> Callable[[], None]:
    slider = page.get_by_role("slider", name="Availability target")
    slider.focus()
    return partial(page.keyboard.press, "ArrowLeft")


def _timed(page: Page, press: Callable[[], None]) -> float:
    page.evaluate(TIME_REDRAW)
    press()
    took = float(page.evaluate("window.redrawn"))
    idle(page)
    return took


def _against(work: str, pairs: list[tuple[float, float]], times: float) -> Row:
    ours, trivial = (median(column) for column in zip(*pairs, strict=True))
    return Row(work, ours, trivial, "s", f"at most {times:g} times", ours <= times * trivial)
