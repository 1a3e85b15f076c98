from celery.schedules import crontab

from portal.settings.environment import REDIS_URL

CELERY_BROKER_URL = REDIS_URL or "memory://"
CELERY_TASK_ALWAYS_EAGER = not REDIS_URL
CELERY_TASK_EAGER_PROPAGATES = True
CELERY_TIMEZONE = "Europe/Amsterdam"

# The truth is in the database: tasks are idempotent and return nothing, so delivering one again is safe.
CELERY_TASK_IGNORE_RESULT = True
CELERY_TASK_ACKS_LATE = True
CELERY_TASK_REJECT_ON_WORKER_LOST = True
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True

CELERY_BEAT_SCHEDULE = {
    "renew-contracts": {"task": "contracts.tasks.renew_contracts", "schedule": crontab(hour=4, minute=10)},
    "fix-indices": {"task": "contracts.tasks.fix_due_indices", "schedule": crontab(hour=4, minute=20)},
}
