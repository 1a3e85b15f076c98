from celery import shared_task

from portal.imports import drop_folder


@shared_task
def take_dropped_files() -> None:
    drop_folder.take_dropped_files()
