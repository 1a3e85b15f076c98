"""Interval files of any layout."""

import tempfile
from collections.abc import Iterator

from django.utils.translation import gettext as _

from core.models import Finding
from core.progress import Progress, no_progress
from core.tables import Ambiguous, ReadOptions, Table, limits
from core.tables.files import Part
from core.tables.headers import find_header
from metering.months import Intervals
from metering.readers.interval_layout import Layout, header_score
from metering.readers.interval_rows import RowReader
from metering.readers.interval_series import SeriesBuilder
from metering.readers.spool import Spool


class IntervalFile:
    """Iterating gives each connection's intervals, and ends with a refusal if the file has any fault."""

    def __init__(self, part: Part, options: ReadOptions, progress: Progress = no_progress) -> None:
        header = find_header(part, header_score, options, _("a time and a volume"))
        self.progress = progress
        self.table = Table(header, options, max_rows=limits.ROWS, progress=lambda done, all: progress(done, 2 * all))
        self.layout = Layout(self.table)
        self.findings: list[Finding] = []

    def __iter__(self) -> Iterator[Intervals]:
        faults, connections = self.table.faults, self.layout.connections.by_id
        any_values = False
        with tempfile.TemporaryFile(prefix="kwartier-import-") as file:
            spool = Spool(file)
            RowReader(self.layout, spool).read()
            builder = SeriesBuilder(self.layout, self.findings)
            for done, (connection_id, records) in enumerate(spool.by_connection(), 1):
                try:
                    intervals = builder.build(connections[connection_id], records)
                except Ambiguous:
                    # Rows that could not be read may be what leaves it open.
                    faults.check()
                    raise
                if intervals and intervals.quarters.size:
                    any_values = True
                    yield intervals
                self.progress(len(connections) + done, 2 * len(connections))
        if not any_values and not faults:
            faults.add(_("the file holds no values."))
        faults.check()
