"""Rows wait on disk until the file is read, and come back by connection. So memory is the same for any row order."""

from collections.abc import Iterator
from typing import IO

import numpy as np
from numpy.typing import NDArray

from core.series import Integers

# Values are millionths of a kWh, kW or Nm³. A channel is a register whose rows or column are added to the others'.
RECORD = np.dtype(
    [
        ("connection", "i8"),
        ("seconds", "i8"),
        ("offtake", "i8"),
        ("feed_in", "i8"),
        ("row", "i4"),
        ("channel", "u2"),
        ("flags", "u1"),
    ],
    align=True,
)
Records = NDArray[np.void]

# Flags beyond those of the clock.
POWER = 16
ESTIMATE = 32
POSITION = 64

_LOOSE_RECORDS = 50_000
_RUN_RECORDS = 400_000


class Spool:
    def __init__(self, file: IO[bytes]) -> None:
        self.file = file
        self._loose: list[tuple[int, ...]] = []
        self._waiting: list[Records] = []
        # Per run on disk, sorted by connection: its connections, and the record at which each starts and the last ends.
        self._runs: list[tuple[Integers, Integers]] = []
        self._written = 0

    def add(self, record: tuple[int, ...]) -> None:
        self._loose.append(record)
        if len(self._loose) >= _LOOSE_RECORDS:
            self.extend(self._take_loose())

    def _take_loose(self) -> Records:
        loose, self._loose = self._loose, []
        return np.array(loose, RECORD)

    def extend(self, records: Records) -> None:
        self._waiting.append(records)
        if sum(map(len, self._waiting)) >= _RUN_RECORDS:
            self._write()

    def _write(self) -> None:
        records = _joined([*self._waiting, self._take_loose()])
        self._waiting = []
        ids, counts = np.unique(records["connection"], return_counts=True)
        self.file.write(records.data)
        self._runs.append((ids, self._written + np.concatenate([[0], np.cumsum(counts)])))
        self._written += len(records)

    def by_connection(self) -> Iterator[tuple[int, Records]]:
        """Each connection's records, in the order of the file's rows."""
        self._write()
        ids = np.unique(np.concatenate([run_ids for run_ids, _edges in self._runs]))
        counts = np.zeros(len(ids), np.int64)
        for run_ids, edges in self._runs:
            counts[np.searchsorted(ids, run_ids)] += np.diff(edges)
        groups = np.cumsum(counts) // _RUN_RECORDS
        for group in np.unique(groups):
            members, sizes = ids[groups == group], counts[groups == group]
            records = _joined([self._read(run, members[0], members[-1]) for run in self._runs])
            for member, own in zip(members.tolist(), np.split(records, np.cumsum(sizes)[:-1]), strict=True):
                in_order = (np.diff(own["row"]) >= 0).all()
                yield member, own if in_order else own.take(np.argsort(own["row"], kind="stable"))

    def _read(self, run: tuple[Integers, Integers], first: int, last: int) -> Records:
        start, stop = run[1][np.searchsorted(run[0], [first, last + 1])].tolist()
        self.file.seek(start * RECORD.itemsize)
        return np.frombuffer(self.file.read((stop - start) * RECORD.itemsize), RECORD)


def _joined(parts: list[Records]) -> Records:
    # As plain bytes: numpy copies a structured array field by field.
    records = np.concatenate([part.view(np.uint8) for part in parts]).view(RECORD)
    return records.take(np.argsort(records["connection"], kind="stable"))
