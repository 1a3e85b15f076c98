from celery.schedules import crontab

from portal.settings.environment import DATA_DIR, REDIS_PREFIX, REDIS_URL, env

CELERY_BROKER_URL = REDIS_URL or "memory://localhost"
CELERY_TASK_ALWAYS_EAGER = not REDIS_URL
CELERY_TASK_EAGER_PROPAGATES = True
CELERY_TIMEZONE = "Europe/Amsterdam"

# The truth is in the database: tasks are idempotent and return nothing, so delivering one again is safe.
CELERY_TASK_IGNORE_RESULT = True
CELERY_TASK_ACKS_LATE = True
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_BROKER_TRANSPORT_OPTIONS = {"global_keyprefix": REDIS_PREFIX, "socket_connect_timeout": 5, "socket_timeout": 30}
CELERY_WORKER_CANCEL_LONG_RUNNING_TASKS_ON_CONNECTION_LOSS = False
CELERY_BEAT_SCHEDULE_FILENAME = str(DATA_DIR / "beat-schedule")

# PDFs are slow and take much memory, so they can have workers of their own. A worker without -Q takes both queues.
CELERY_TASK_QUEUES = {name: {"exchange": name, "routing_key": name} for name in ("celery", "pdf")}
CELERY_TASK_ROUTES = {
    # A mail's attachments may have to be rendered first.
    "billing.delivery.tasks.send_mail": {"queue": "pdf"},
    "billing.documents.tasks.make_pdf": {"queue": "pdf"},
    "gvo.tasks.make_certificate_pdf": {"queue": "pdf"},
}

# A run in which no customer has finished for this long has its open customers queued again.
KWARTIER_RESUME_AFTER_SECONDS = env.int("KWARTIER_RESUME_AFTER_SECONDS", 300)

CELERY_BEAT_SCHEDULE = {
    # The auction's result comes at about 13:00. A later round finds nothing to ask unless that was delayed.
    "fetch-power-prices": {"task": "market.tasks.fetch_power_prices", "schedule": crontab(hour="13,15,21", minute=30)},
    "take-dropped-files": {"task": "portal.imports.tasks.take_dropped_files", "schedule": crontab(minute="*/5")},
    "start-monthly-run": {"task": "billing.tasks.start_monthly_run", "schedule": crontab(hour=6, minute=0)},
    "resume-runs": {"task": "billing.tasks.resume_runs", "schedule": min(60, KWARTIER_RESUME_AFTER_SECONDS)},
    "send-due-mail": {"task": "billing.delivery.tasks.send_due_mail", "schedule": 60},
    "close-gvo-years": {"task": "gvo.tasks.close_years", "schedule": crontab(hour=4, minute=40)},
    "remind-of-gvos": {"task": "gvo.tasks.remind_staff", "schedule": crontab(day_of_week="mon", hour=7, minute=0)},
    "make-missing-pdfs": {
        "task": "billing.documents.tasks.make_missing_pdfs",
        "schedule": KWARTIER_RESUME_AFTER_SECONDS,
    },
    "forecast-bands": {"task": "portal.office.tasks.forecast_bands", "schedule": crontab(hour=3, minute=0)},
    "value-unbilled": {"task": "portal.office.tasks.value_unbilled", "schedule": crontab(hour=3, minute=20)},
    "discard-old-uploads": {"task": "portal.office.tasks.discard_old_uploads", "schedule": crontab(hour=2, minute=0)},
    "send-reminders": {
        "task": "billing.receivables.tasks.send_automatic_reminders",
        "schedule": crontab(hour=11, minute=0, day_of_week="1-5"),
    },
    "check-books": {"task": "portal.operations.tasks.check_books", "schedule": crontab(hour=1, minute=15)},
    "clear-sessions": {"task": "portal.operations.tasks.clear_sessions", "schedule": crontab(hour=1, minute=5)},
    "renew-contracts": {"task": "contracts.tasks.renew_contracts", "schedule": crontab(hour=4, minute=10)},
    "fix-indices": {"task": "contracts.tasks.fix_due_indices", "schedule": crontab(hour=4, minute=20)},
}
