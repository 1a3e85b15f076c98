"""A backup is a zip file: `manifest.json`, the `database` and every file under `documents/`."""

import json
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath
from typing import Any
from zipfile import BadZipFile, ZipFile

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import connection
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder
from django.utils import timezone

from billing.documents.storage import is_named_after
from core.errors import Refused
from core.progress import Progress, no_progress
from portal.operations.archives import new_archive
from portal.operations.dumps import dump_database, load_database

_MANIFEST, _DATABASE, _DOCUMENTS = "manifest.json", "database", "documents/"
# Files on their way to being imported.
_PASSING = "uploads"


def back_up(path: Path, *, with_documents: bool = True, progress: Progress = no_progress) -> int:
    """Gives the number of documents."""
    with new_archive(path) as archive, tempfile.TemporaryDirectory(dir=path.parent, prefix=".kwartier-") as folder:
        manifest = {
            "made_at": timezone.now().isoformat(),
            "database": connection.vendor,
            "migrations": sorted(MigrationRecorder(connection).applied_migrations()),
        }
        archive.writestr(_MANIFEST, json.dumps(manifest, indent=1))
        # The database goes first. A file is stored before the row that names it, so then none can be missing.
        dump_database(dump := Path(folder) / _DATABASE)
        archive.write(dump, _DATABASE)
        with _storage_faults():
            names = list(_stored_names()) if with_documents else []
        for done, name in enumerate(names, 1):
            with _storage_faults():
                content = _read(name)
            archive.writestr(_DOCUMENTS + name, content)
            progress(done, len(names))
    return len(names)


def restore(path: Path, *, progress: Progress = no_progress) -> None:
    """Into an empty database. The documents go first, so that a restore that breaks off can be run again."""
    if connection.introspection.table_names():
        raise Refused("The database is not empty. Restore into a new one, before running `migrate` on it.")
    with _opened(path) as (archive, manifest), tempfile.TemporaryDirectory() as folder:
        if manifest["database"] != connection.vendor:
            raise Refused(f"{path} is a backup of {manifest['database']}, and this database is {connection.vendor}.")
        if unknown := sorted({(app, name) for app, name in manifest["migrations"]} - _known_migrations()):
            raise Refused(f"{path} was made by a newer version: it has migration {'.'.join(unknown[0])}.")
        _put_back(archive, progress)
        load_database(Path(archive.extract(_DATABASE, folder)))


def restore_documents(path: Path, *, progress: Progress = no_progress) -> int:
    """Only the files that are missing or damaged. Gives their number."""
    with _opened(path) as (archive, _manifest):
        return _put_back(archive, progress)


@contextmanager
def _opened(path: Path) -> Iterator[tuple[ZipFile, dict[str, Any]]]:
    try:
        archive = ZipFile(path)
        if damaged := archive.testzip():
            raise BadZipFile(f"{damaged} is damaged")
        archive.getinfo(_DATABASE)
        manifest = json.loads(archive.read(_MANIFEST))
        if not isinstance(manifest, dict) or not {"database", "migrations"} <= manifest.keys():
            raise BadZipFile(f"{_MANIFEST} is not Kwartier's")
        if stray := [name for name in archive.namelist() if ".." in PurePosixPath(name).parts or "//" in name]:
            raise BadZipFile(f"{stray[0]} points outside it")
    except OSError as error:
        raise Refused(f"{path} cannot be read: {error.strerror}.") from error
    except (BadZipFile, EOFError, KeyError, ValueError, zlib.error) as error:
        raise Refused(f"{path} is not a whole backup ({error}). Nothing was restored.") from error
    with archive:
        yield archive, manifest


def _put_back(archive: ZipFile, progress: Progress) -> int:
    members = [name for name in archive.namelist() if name.startswith(_DOCUMENTS) and not name.endswith("/")]
    count = 0
    for done, member in enumerate(members, 1):
        name = member.removeprefix(_DOCUMENTS)
        with _storage_faults():
            if not (default_storage.exists(name) and is_named_after(name, _read(name))):
                default_storage.delete(name)
                default_storage.save(name, ContentFile(archive.read(member)))
                count += 1
        progress(done, len(members))
    return count


def _stored_names(folder: str = "") -> Iterator[str]:
    # The folder itself does not exist until a first document is stored.
    with suppress(FileNotFoundError):
        folders, files = default_storage.listdir(folder)
        yield from (folder + name for name in sorted(files))
        for name in sorted(folders):
            if folder + name != _PASSING:
                yield from _stored_names(f"{folder}{name}/")


def _read(name: str) -> bytes:
    with default_storage.open(name) as file:
        return bytes(file.read())


@contextmanager
def _storage_faults() -> Iterator[None]:
    try:
        yield
    except Exception as error:  # Each storage backend has its own exceptions.
        raise Refused(f"The storage of documents failed: {error}") from error


def _known_migrations() -> set[tuple[str, str]]:
    on_disk = MigrationLoader(None).disk_migrations
    return {*on_disk, *(replaced for migration in on_disk.values() for replaced in migration.replaces)}
