"""The speed suite: `pytest tests/perf` ends with one table of ratios, each measured in one run."""

import statistics
import time

import pytest
from rich.console import Console
from rich.table import Table
from threadpoolctl import threadpool_limits

ROWS = []


@pytest.fixture(autouse=True)
def one_thread():
    with threadpool_limits(1):
        yield


@pytest.fixture
def record():
    """Return a function that adds a row, with `at_least` or `at_most` as its target."""

    def add(work, beside, value, *, at_least=None, at_most=None, unit="×", detail=""):
        met = value >= at_least if at_most is None else value <= at_most
        target = f"≥ {at_least:g}" if at_most is None else f"≤ {at_most:g}"
        verdict = "met" if met else "MISSED"
        ROWS.append((work, beside, f"{value:.3g}{unit}", target + unit, verdict, detail))

    return add


@pytest.fixture
def compare(benchmark, record):
    """Return a function that times `ours` and `theirs` by turns, and returns their outputs.

    `faster=10` asks for their median time to be 10 times ours; `slower=2` for ours to be at most
    twice theirs. The caller asserts that the outputs agree. The first call of each is not timed.
    """

    def run(work, ours, beside, theirs, *, faster=None, slower=None, rounds=7, calls=1):
        outputs = ours(), theirs()
        seconds = {ours: [], theirs: []}

        def timed(function):
            started = time.perf_counter()
            for _ in range(calls):
                function()
            seconds[function].append((time.perf_counter() - started) / calls)

        benchmark.pedantic(lambda: timed(ours), setup=lambda: timed(theirs), rounds=rounds)
        own, other = (statistics.median(seconds[side]) for side in (ours, theirs))
        detail = f"{own * 1e3:.4g} ms, {other * 1e3:.4g} ms"
        if faster is None:
            record(work, beside, own / other, at_most=slower, unit="× the time", detail=detail)
        else:
            record(work, beside, other / own, at_least=faster, unit="× faster", detail=detail)
        return outputs

    return run


def pytest_terminal_summary(terminalreporter):
    if not ROWS:
        return
    table = Table("Work", "Beside", "Measured", "Target", "", "Detail")
    for row in ROWS:
        table.add_row(*row)
    console = Console(width=180, markup=False)
    with console.capture() as captured:
        console.print(table)
    terminalreporter.write(captured.get())
