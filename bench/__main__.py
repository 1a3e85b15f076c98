import argparse
import os
import tempfile
import uuid

import django

PARTS = ("rating", "runs", "files", "documents", "pages")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench", description="Measure Kwartier beside its baselines.")
    parser.add_argument("--size", type=int, default=10_000, help="connections in the runs")
    parser.add_argument("--only", choices=PARTS, action="append")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory(prefix="kwartier-bench-") as data:
        # Scratch databases on this server, and keys of its own in this Redis: real data is never touched.
        os.environ.update(
            DJANGO_SETTINGS_MODULE="portal.settings",
            DATABASE_URL=os.environ.get("BENCH_POSTGRES_URL", "postgres://postgres@127.0.0.1:5432/postgres"),
            REDIS_URL=os.environ.get("BENCH_REDIS_URL", "redis://127.0.0.1:6379/10"),
            KWARTIER_REDIS_PREFIX=f"bench-{uuid.uuid4().hex[:8]}:",
            KWARTIER_DATA_DIR=data,
        )
        for name in ("KWARTIER_ENV", "EMAIL_URL", "KWARTIER_S3_BUCKET", "KWARTIER_DEBUG"):
            os.environ.pop(name, None)
        django.setup()
        report(options.size, options.only or PARTS)


def report(size: int, parts: tuple[str, ...]) -> None:
    from bench import documents, files, pages, rating, runs
    from bench.stage import say

    measure = {
        "rating": rating.rating_rows,
        "runs": lambda: runs.run_rows(size),
        "files": lambda: files.file_rows(min(size, 1000)),
        "documents": documents.document_rows,
        "pages": pages.page_rows,
    }
    rows = []
    for part in parts:
        say(f"Measuring {part}")
        rows += measure[part]()
    print("| Work | Measured | Baseline | Ratio | Target | |\n|---|---|---|---|---|---|")
    for row in rows:
        verdict = {True: "met", False: "**missed**", None: ""}[row.is_met]
        print(f"| {row.work} | {row.measured} | {row.baseline} | {row.ratio} | {row.target} | {verdict} |")


main()
