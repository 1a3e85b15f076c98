from typing import Any

from django.utils import timezone

from contracts.operations.notice import renew_contracts
from core.commands import KwartierCommand


class Command(KwartierCommand):
    help = "Renew the MarktVast contracts whose notice deadline has passed. Celery beat does this daily."

    def handle(self, **options: Any) -> None:
        renewed = renew_contracts(today=timezone.localdate())
        for contract in renewed:
            self.stdout.write(f"{contract} now runs through {contract.end_date}.")
        self.stdout.write(f"Contracts renewed: {len(renewed)}.")
