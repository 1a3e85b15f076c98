"""Files that arrive unattended: in a folder per kind, and in a subfolder named after the mapping that they need."""

import fcntl
import logging
import time
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from django.conf import settings
from django.db import InterfaceError, OperationalError
from django.utils import timezone
from django.utils.translation import gettext as _

from core.errors import Refused
from portal.imports.kinds import KINDS
from portal.imports.run import import_file

logger = logging.getLogger(__name__)

DONE, REFUSED = "done", "refused"
REASON_SUFFIX = ".reason.txt"
# A file that changed more recently may still be on its way.
QUIET_SECONDS = 60
_UNFINISHED = (".part", ".partial", ".filepart", ".tmp", ".crdownload")


@dataclass(frozen=True)
class Dropped:
    """A file that was taken. Without a reason it was imported."""

    path: Path
    kind: str
    reason: str
    taken_at: datetime


def take_dropped_files() -> list[Dropped]:
    """Oldest first, so that a revision comes after what it revises. A file moves on only once it is dealt with."""
    root = Path(settings.KWARTIER_DROP_DIR)
    for kind in KINDS:
        (root / kind).mkdir(parents=True, exist_ok=True)
    with (root / ".lock").open("w") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            return []
        return [_take(root, path) for _changed, path in sorted(_waiting(root))]


def _waiting(root: Path) -> Iterator[tuple[float, Path]]:
    for kind in KINDS:
        for path in (*(root / kind).glob("*"), *(root / kind).glob("*/*")):
            hidden = path.name.startswith((".", "~$")) or path.parent.name.startswith(".")
            # A link could point at any file that the worker may read.
            linked = path.is_symlink() or path.parent.is_symlink()
            if path.is_file() and not hidden and not linked and not path.name.endswith(_UNFINISHED):
                changed = path.stat().st_mtime
                if abs(time.time() - changed) >= QUIET_SECONDS:
                    yield changed, path


def _take(root: Path, path: Path) -> Dropped:
    kind, *mapping = path.parent.relative_to(root).parts
    reason = ""
    try:
        import_file(kind=kind, file=path, by=None, mapping="".join(mapping))
    except Refused as refusal:
        reason = str(refusal)
        logger.warning("Refused dropped file %r: %r", path.name, refusal.reasons[0])
    except (OperationalError, InterfaceError):
        # The database is away. That is not the file's fault, so it waits for the next round.
        raise
    except Exception:
        logger.exception("Could not import dropped file %r", path.name)
        reason = _("An unexpected error occurred; the server's log has the details. Nothing was stored.")
    now = timezone.localtime()
    folder = root / (REFUSED if reason else DONE) / path.parent.relative_to(root)
    folder.mkdir(parents=True, exist_ok=True)
    name = path.name.encode(errors="replace")[-180:].decode(errors="ignore")
    target = folder / f"{now:%Y%m%d-%H%M%S-%f}-{name}"
    if reason:
        target.with_name(target.name + REASON_SUFFIX).write_text(reason + "\n", encoding="utf-8")
    return Dropped(path.rename(target), kind, reason, now)


def refused_files() -> list[Dropped]:
    """Those set aside and not yet cleared away, newest first."""
    root = Path(settings.KWARTIER_DROP_DIR) / REFUSED
    found = [
        Dropped(
            path,
            path.relative_to(root).parts[0],
            note.read_text(encoding="utf-8").strip(),
            datetime.fromtimestamp(note.stat().st_mtime, UTC),
        )
        for note in root.rglob("*" + REASON_SUFFIX)
        if (path := note.with_name(note.name.removesuffix(REASON_SUFFIX))).exists()
    ]
    return sorted(found, key=lambda dropped: dropped.taken_at, reverse=True)
