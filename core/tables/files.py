"""A delivered file: its hash, and its content once unpacked."""

import gzip
import hashlib
import io
import os
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO

from django.core.files import File as DjangoFile
from django.utils.translation import gettext as _

from core.errors import Refused
from core.tables import limits

FileLike = str | os.PathLike[str] | bytes | IO[bytes] | DjangoFile[bytes]

_CHUNK = 1 << 20
_GZIP, _ZIP, _OLE = b"\x1f\x8b", b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_WORKBOOK_MEMBERS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_DAMAGED = (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, NotImplementedError, UnicodeDecodeError)


@dataclass(frozen=True)
class Part:
    """One unpacked file."""

    name: str
    path: Path
    is_workbook: bool = False

    @property
    def size(self) -> int:
        return self.path.stat().st_size

    def head(self, size: int = 4096) -> bytes:
        with self.path.open("rb") as stream:
            return stream.read(size)

    def content(self) -> bytes:
        """All of it, for a format that cannot be streamed."""
        limits.check_size(self.name, self.size, limits.DOCUMENT_BYTES)
        return self.path.read_bytes()


@dataclass(frozen=True)
class File:
    name: str
    sha256: str
    # A zip may hold several files; anything else is one.
    parts: tuple[Part, ...]

    @property
    def only_part(self) -> Part:
        if len(self.parts) > 1:
            raise Refused(_("%(file)s holds more than one file. Import them one by one.") % {"file": self.name})
        return self.parts[0]


@contextmanager
def open_file(file: "FileLike | File", name: str = "") -> Iterator[File]:
    """A path, bytes or an upload, unpacked if it is gzip or zip. What it is follows from its content, not its name."""
    if isinstance(file, File):
        yield file
        return
    with tempfile.TemporaryDirectory(prefix="kwartier-import-") as folder:
        scratch = _Scratch(Path(folder))
        if isinstance(file, str | os.PathLike):
            path = Path(file)
            name = name or path.name
        else:
            name = name or Path(str(getattr(file, "name", "") or "upload")).name
            path = scratch.copy(name, io.BytesIO(file) if isinstance(file, bytes) else _rewound(file))
        name = name.encode(errors="replace").decode()
        try:
            if not path.is_file():
                # A pipe can be read only once.
                with path.open("rb") as stream:
                    path = scratch.copy(name, stream)
            limits.check_size(name, path.stat().st_size, limits.FILE_BYTES)
            scratch.allow_for(path.stat().st_size)
            parts = tuple(_unpacked(Part(name, path), scratch))
            with path.open("rb") as stream:
                sha256 = hashlib.file_digest(stream, "sha256").hexdigest()
        except _DAMAGED as error:
            raise Refused(_("%(file)s is a damaged or incomplete archive.") % {"file": name}) from error
        except OSError as error:
            raise Refused(_("%(file)s cannot be read: %(cause)s.") % {"file": name, "cause": error.strerror}) from error
        if not any(part.size for part in parts):
            raise Refused(_("%(file)s is empty.") % {"file": name})
        yield File(name, sha256, parts)


def _rewound(stream: "IO[bytes] | DjangoFile[bytes]") -> "IO[bytes] | DjangoFile[bytes]":
    if stream.seekable():
        stream.seek(0)
    return stream


class _Scratch:
    """Temporary copies, which together stay within a limit."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.count, self.written, self.limit = folder, 0, 0, limits.FILE_BYTES

    def allow_for(self, packed_size: int) -> None:
        self.written = 0
        self.limit = min(limits.UNPACKED_BYTES, max(packed_size * limits.PACKING_RATIO, 50 * limits.MEGABYTE))

    def copy(self, name: str, stream: "IO[bytes] | DjangoFile[bytes] | gzip.GzipFile") -> Path:
        self.count += 1
        if self.count > limits.ARCHIVE_FILES:
            raise Refused(
                _("%(file)s: an archive may hold at most %(limit)s files.")
                % {"file": name, "limit": limits.ARCHIVE_FILES}
            )
        path = self.folder / str(self.count)
        with path.open("wb") as target:
            while chunk := stream.read(_CHUNK):
                self.written += len(chunk)
                limits.check_size(name, self.written, self.limit)
                target.write(chunk)
        return path


def _unpacked(part: Part, scratch: _Scratch, depth: int = 0) -> Iterator[Part]:
    magic = part.head(4)
    if not magic.startswith((_GZIP, _ZIP)):
        yield Part(part.name, part.path, is_workbook=magic == _OLE)
    elif depth > 2:
        raise Refused(_("%(file)s has archives within archives. Unpack it first.") % {"file": part.name})
    elif magic.startswith(_GZIP):
        with gzip.open(part.path) as stream:
            yield from _unpacked(Part(part.name, scratch.copy(part.name, stream)), scratch, depth + 1)
    else:
        yield from _members(part, scratch, depth)


def _members(part: Part, scratch: _Scratch, depth: int) -> Iterator[Part]:
    with zipfile.ZipFile(part.path) as archive:
        stated_size = sum(member.file_size for member in archive.infolist())
        if _WORKBOOK_MEMBERS & set(archive.namelist()):
            limits.check_size(part.name, stated_size, limits.WORKBOOK_UNPACKED_BYTES)
            yield Part(part.name, part.path, is_workbook=True)
            return
        limits.check_size(part.name, stated_size, scratch.limit)
        for member in sorted(archive.infolist(), key=lambda member: member.filename):
            steps = PurePosixPath(member.filename).parts
            if member.is_dir() or any(step.startswith((".", "__MACOSX")) for step in steps):
                continue
            if member.flag_bits & 1:
                raise Refused(_("%(file)s is protected with a password.") % {"file": part.name})
            name = f"{part.name}/{steps[-1]}"
            with archive.open(member) as stream:
                yield from _unpacked(Part(name, scratch.copy(name, stream)), scratch, depth + 1)
