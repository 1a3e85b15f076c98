import logging

from celery import current_task


class TaskFilter(logging.Filter):
    """Names the Celery task, if any, in which a line is logged."""

    def filter(self, record: logging.LogRecord) -> bool:
        if current_task and current_task.request.id:
            record.task, record.task_id = current_task.name, current_task.request.id
        return True
