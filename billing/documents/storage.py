"""Files that are stored once and checked against their SHA-256 whenever they are read.

A file's name holds its hash, and the file is whole before any row points to it. So two processes never write different
bytes to one name, and one that is killed leaves at most a file that nothing refers to.
"""

import hashlib
from pathlib import PurePosixPath
from typing import NamedTuple

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.utils.translation import gettext as _

from core.errors import Refused


class StorageFault(Refused):
    """The storage failed, or a file in it is not what was stored."""


class Stored(NamedTuple):
    path: str
    sha256: str
    size: int


def store(name: str, content: bytes) -> Stored:
    """Store `content` under a name like `name`. Keep the result in a row; whichever row is inserted first counts."""
    wanted, digest = PurePosixPath(name), hashlib.sha256(content).hexdigest()
    path = str(wanted.with_stem(f"{wanted.stem}-{digest[:16]}"))
    try:
        # The storage picks another name when this one is taken, whether by a rival or by half a file.
        path = default_storage.save(path, ContentFile(content))
    except Exception as error:  # Each storage backend has its own exceptions.
        raise StorageFault(_("%(path)s could not be stored: %(cause)s") % {"path": path, "cause": error}) from error
    read(path, digest)
    return Stored(path, digest, len(content))


def is_named_after(path: str, content: bytes) -> bool:
    """Whether a file is whole, for when there is no row to ask."""
    return hashlib.sha256(content).hexdigest()[:16] in path


def read(path: str, sha256: str) -> bytes:
    try:
        with default_storage.open(path) as file:
            content: bytes = file.read()
    except Exception as error:
        raise StorageFault(_("%(path)s could not be read: %(cause)s") % {"path": path, "cause": error}) from error
    if hashlib.sha256(content).hexdigest() != sha256:
        raise StorageFault(_("%(path)s is not the file that was stored. Restore it from a backup.") % {"path": path})
    return content
