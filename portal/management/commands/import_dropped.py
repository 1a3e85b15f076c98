from typing import Any

from django.conf import settings

from core.commands import KwartierCommand
from portal.imports.drop_folder import take_dropped_files


class Command(KwartierCommand):
    help = "Take the files that wait in the drop folder, as the scheduled job does."

    def handle(self, **options: Any) -> None:
        taken = take_dropped_files()
        for dropped in taken:
            self.stdout.write(f"Refused: {dropped.reason}" if dropped.reason else f"Imported: {dropped.path.name}")
        self.stdout.write(f"Files taken from {settings.KWARTIER_DROP_DIR}: {len(taken)}.")
