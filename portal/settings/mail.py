"""Outgoing mail. EMAIL_URL is such as smtp+tls://user:password@host:587; without it, mail goes to the data folder."""

from portal.settings.environment import DATA_DIR, env

KWARTIER_MAIL_DIR = DATA_DIR / "mail"
# The sender's address. The outbox falls back on the one in the supplier details.
KWARTIER_MAIL_FROM = env.str("KWARTIER_MAIL_FROM", "")
DEFAULT_FROM_EMAIL = KWARTIER_MAIL_FROM or "kwartier@localhost"

_server = env.email_url("EMAIL_URL") if env.str("EMAIL_URL", "") else {}
EMAIL_BACKEND = _server.get("EMAIL_BACKEND", "billing.delivery.folder.FolderBackend")
EMAIL_HOST = _server.get("EMAIL_HOST") or "localhost"
EMAIL_HOST_USER = _server.get("EMAIL_HOST_USER") or ""
EMAIL_HOST_PASSWORD = _server.get("EMAIL_HOST_PASSWORD") or ""
EMAIL_USE_TLS = _server.get("EMAIL_USE_TLS", False)
EMAIL_USE_SSL = _server.get("EMAIL_USE_SSL", False)
EMAIL_PORT = _server.get("EMAIL_PORT") or (465 if EMAIL_USE_SSL else 587 if EMAIL_USE_TLS else 25)
EMAIL_TIMEOUT = 60
