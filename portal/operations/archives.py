import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

from core.errors import Refused


@contextmanager
def new_archive(path: Path) -> Iterator[ZipFile]:
    """A zip file that only its owner can read, and that gets its name once it is whole."""
    if path.exists():
        raise Refused(f"{path} exists already. Give the name of a new file.")
    try:
        with tempfile.TemporaryDirectory(dir=path.parent, prefix=".kwartier-") as folder:
            partial = Path(folder) / "partial.zip"
            partial.touch(mode=0o600)
            with partial.open("wb") as file:
                with ZipFile(file, "w", ZIP_DEFLATED) as archive:
                    yield archive
                file.flush()
                os.fsync(file.fileno())
            partial.rename(path)
    except OSError as error:
        raise Refused(f"{path} could not be made: {error}") from error
