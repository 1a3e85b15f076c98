from celery.signals import task_failure
from django.apps import AppConfig


class OfficeConfig(AppConfig):
    name = "portal.office"

    def ready(self) -> None:
        from portal.office.jobs.operations import note_failure

        task_failure.connect(note_failure)
