from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.utils import timezone

from core.commands import KwartierCommand
from portal.operations.backups import back_up


class Command(KwartierCommand):
    help = "Write the database and the documents to one zip file. Work can go on meanwhile."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("path", type=Path, help="a new file, or a folder in which to make one")
        parser.add_argument("--no-documents", action="store_true", help="when their storage has backups of its own")

    def handle(self, *, path: Path, no_documents: bool, **options: Any) -> None:
        if path.is_dir():
            path /= f"kwartier-{timezone.localtime():%Y%m%d-%H%M%S}.zip"
        with self.progress("Documents") as progress:
            documents = back_up(path, with_documents=not no_documents, progress=progress)
        self.stdout.write(f"The database and {documents} documents are in {path}.")
