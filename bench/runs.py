"""A year of monthly runs on real workers."""

from dataclasses import dataclass
from datetime import date, timedelta
from statistics import median

from django.db import connection

from bench import portfolio
from bench.stage import Row, peak_memory_of, reset_peak_memory, say, scratch_database, seconds, settle_database, workers
from billing.models import Hold, Run, RunItem
from billing.operations import runs
from core.series import Volumes
from metering.models import IntervalBlock

GIGABYTE = 10**9


@dataclass
class _Year:
    january: float = 0
    december: float = 0
    unchanged: float = 0
    read: float = 0
    fetch: float = 0
    memory: int = 0


def run_month(month: date, *, make_documents: bool = False) -> Run:
    """What `kwartier bill --issue --accept-warnings` does."""
    run = runs.start_run(month, by=None, issue=True, accept_warnings=True, make_documents=make_documents)
    runs.wait_for(run, quiet_for=timedelta(hours=1))
    if run.items.exclude(outcome=RunItem.Outcome.ISSUED).exists() or Hold.objects.exists():
        raise RuntimeError(f"run {run} did not invoice everyone")
    return run


def run_rows(size: int) -> list[Row]:
    tenth, full = _measure(size // 10, months=1), _measure(size, months=12)
    return [
        Row(
            f"a month's run for {size:,} connections",
            f"{full.january:.1f} s, {full.memory / 10**6:.0f} MB a process",
            f"reading the blocks into arrays {full.read:.2f} s (of which fetching {full.fetch:.2f} s)",
            f"{full.january / full.read:.1f}",
            "at most 20, under 1 GB",
            full.january <= 20 * full.read and full.memory < GIGABYTE,
        ),
        _ratio(f"{size:,} against {size // 10:,} connections", full.january, tenth.january, 12),
        _ratio("December's run against January's", full.december, full.january, 1.5),
        _ratio("a run in which nothing changed against the first", full.unchanged, full.january, 0.1),
    ]


def _ratio(work: str, measured: float, baseline: float, limit: float) -> Row:
    ratio = measured / baseline
    return Row(work, f"{measured:.1f} s", f"{baseline:.1f} s", f"{ratio:.2f}", f"at most {limit}", ratio <= limit)


def _measure(size: int, *, months: int) -> _Year:
    result = _Year()
    with scratch_database() as url, workers(url) as worker_memory:
        portfolio.store_customers(list(portfolio.customer_sizes(size)))
        portfolio.store_prices(portfolio.YEAR)
        for month in list(portfolio.YEAR.months())[:months]:
            portfolio.store_month(month)
            settle_database()
            reset_peak_memory()
            taken = seconds(lambda month=month: run_month(month.start))
            result.memory = max(result.memory, worker_memory(), peak_memory_of())
            say(f"{size:,} connections, {month.start:%B}: {taken:.1f} s")
            result.december = taken
            if month.start == portfolio.YEAR.start:
                result.january = taken
                result.unchanged = median(seconds(lambda: run_month(portfolio.YEAR.start)) for _ in range(3))
                result.read = median(seconds(lambda: _read_blocks(unpack=True)) for _ in range(3))
                result.fetch = median(seconds(lambda: _read_blocks(unpack=False)) for _ in range(3))
    return result


def _read_blocks(*, unpack: bool) -> None:
    """In one process and one query, with no ORM."""
    with connection.chunked_cursor() as cursor:
        cursor.execute(f"SELECT data FROM {IntervalBlock._meta.db_table} WHERE is_current")
        while rows := cursor.fetchmany(500):
            for (data,) in rows if unpack else ():
                Volumes.unpack(data)
