from urllib.parse import urlsplit

from csp.constants import NONE, SELF
from django.core.exceptions import ImproperlyConfigured
from django.core.management.utils import get_random_secret_key

from portal.settings.environment import BASE_URL, DATA_DIR, PRODUCTION, REDIS_PREFIX, REDIS_URL, env


def _local_secret() -> str:
    path = DATA_DIR / "secret-key"
    if not path.exists():
        path.touch(mode=0o600)
        path.write_text(get_random_secret_key())
    return path.read_text()


def _production_secret(secret: str) -> str:
    if len(secret) < 50 or len(set(secret)) < 10 or secret.startswith("django-insecure-"):
        raise ImproperlyConfigured(
            "In production KWARTIER_SECRET_KEY must hold at least 50 random characters. "
            "Make one with `openssl rand -hex 32`."
        )
    return secret


_secret = env.str("KWARTIER_SECRET_KEY", "")
SECRET_KEY = _production_secret(_secret) if PRODUCTION else _secret or _local_secret()

_base = urlsplit(BASE_URL)
ALLOWED_HOSTS = [host.strip() for host in env.list("KWARTIER_HOSTS", default=[])] or [
    _base.hostname,
    *([] if PRODUCTION else ["127.0.0.1", "localhost"]),
]

if PRODUCTION:
    CSRF_TRUSTED_ORIGINS = [f"{_base.scheme}://{_base.netloc}"] if _base.scheme else []
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = LANGUAGE_COOKIE_SECURE = True
    SECURE_HSTS_SECONDS = 365 * 24 * 60 * 60
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True
# Only a proxy's word is taken for it that the visitor came over HTTPS.
if env.int("KWARTIER_PROXY_COUNT", 0):
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")

# Login attempts are counted in the cache, so all web processes must share it.
if REDIS_URL:
    CACHES = {
        "default": {
            "BACKEND": "django.core.cache.backends.redis.RedisCache",
            "LOCATION": REDIS_URL,
            "KEY_PREFIX": f"{REDIS_PREFIX}cache",
            "OPTIONS": {"socket_connect_timeout": 5, "socket_timeout": 5},
        }
    }
elif PRODUCTION:
    CACHES = {
        "default": {
            "BACKEND": "django.core.cache.backends.filebased.FileBasedCache",
            "LOCATION": str(DATA_DIR / "cache"),
            "OPTIONS": {"MAX_ENTRIES": 10_000},
        }
    }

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
