from csp.constants import NONE, SELF
from django.core.management.utils import get_random_secret_key

from portal.settings.environment import DATA_DIR, env


def _local_secret() -> str:
    path = DATA_DIR / "secret-key"
    if not path.exists():
        path.touch(mode=0o600)
        path.write_text(get_random_secret_key())
    return path.read_text()


SECRET_KEY = env.str("KWARTIER_SECRET_KEY", "") or _local_secret()
ALLOWED_HOSTS = env.list("KWARTIER_HOSTS", default=["127.0.0.1", "localhost"])

CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": [SELF],
        "img-src": [SELF, "data:"],
        "object-src": [NONE],
        "base-uri": [NONE],
        "form-action": [SELF],
        "frame-ancestors": [NONE],
    }
}
