"""Everything is logged to standard error: in production as one JSON object a line."""

from django.core.exceptions import ImproperlyConfigured

from portal.settings.environment import PRODUCTION, env


def _choice(variable: str, default: str, choices: list[str]) -> str:
    chosen: str = (env.str(variable, "") or default).lower()
    if chosen not in choices:
        raise ImproperlyConfigured(f"{variable} is {chosen!r}. It must be one of {', '.join(choices)}.")
    return chosen


_format = _choice("KWARTIER_LOG_FORMAT", "json" if PRODUCTION else "text", ["json", "text"])
_level = _choice("KWARTIER_LOG_LEVEL", "info" if PRODUCTION else "warning", ["debug", "info", "warning", "error"])
# These tell of every font table, request or task.
_TALKATIVE = ["boto3", "botocore", "celery.app.trace", "celery.worker.strategy", "s3transfer", "weasyprint"]

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "filters": {"task": {"()": "portal.operations.logs.TaskFilter"}},
    "formatters": {
        "json": {
            "()": "pythonjsonlogger.json.JsonFormatter",
            "fmt": "%(levelname)s %(name)s %(process)d %(message)s",
            "rename_fields": {"levelname": "level", "name": "logger"},
            "timestamp": "time",
        },
        "text": {"format": "%(levelname)s %(name)s: %(message)s"},
    },
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": _format, "filters": ["task"]}},
    "root": {"handlers": ["stderr"], "level": _level.upper()},
    "loggers": {
        "django": {"handlers": [], "level": "NOTSET"},
        "django.request": {"level": "ERROR"},
        "fontTools": {"level": "ERROR"},
        **{name: {"level": "WARNING"} for name in _TALKATIVE},
    },
}
