"""For `gunicorn --config python:portal.gunicorn`. WEB_CONCURRENCY sets the number of processes."""

import os
from typing import Any

from portal.settings.logs import LOGGING

wsgi_app = "portal.wsgi:application"
bind = os.environ.get("KWARTIER_BIND") or "127.0.0.1:8000"
workers = int(os.environ.get("WEB_CONCURRENCY") or 2)
# With threads, a long upload does not count as a hung process.
threads = 4
# A refusal to start then stops the server, instead of each new process in turn.
preload_app = True
control_socket_disable = True

# The proxy keeps the access log: some paths hold a token.
_loggers: Any = LOGGING["loggers"]
logconfig_dict = {
    **LOGGING,
    "loggers": {**_loggers, "gunicorn.error": {"propagate": True}, "gunicorn.access": {"level": "WARNING"}},
}
