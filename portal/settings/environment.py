from pathlib import Path
from typing import Any

import environ
from django.core.exceptions import ImproperlyConfigured


class _Env(environ.Env):
    def get_value(self, var: str, *args: Any, **options: Any) -> Any:
        try:
            return super().get_value(var, *args, **options)
        except ValueError as error:
            raise ImproperlyConfigured(f"{var} cannot be read: {error}") from error


env = _Env()

_PACKAGE_DIR = Path(__file__).resolve().parent.parent
_IN_CHECKOUT = (_PACKAGE_DIR.parent / "manage.py").is_file()

# Templates, static files and translations: at the top of a checkout, inside the package when installed.
ASSET_DIR = _PACKAGE_DIR.parent if _IN_CHECKOUT else _PACKAGE_DIR / "assets"

DATA_DIR = Path(env.str("KWARTIER_DATA_DIR", "") or (ASSET_DIR if _IN_CHECKOUT else Path.cwd()) / "data").resolve()
DATA_DIR.mkdir(parents=True, exist_ok=True)

_ENVIRONMENT = env.str("KWARTIER_ENV", "") or "development"
if _ENVIRONMENT not in ("development", "production"):
    # A slip of the pen must not switch the guards off.
    raise ImproperlyConfigured(f"KWARTIER_ENV is {_ENVIRONMENT!r}. It must be production or development.")
PRODUCTION: bool = _ENVIRONMENT == "production"

# Where users reach the portal; links in mail and QR codes start with it.
BASE_URL: str = (env.str("KWARTIER_BASE_URL", "") or "http://127.0.0.1:8000").rstrip("/")

REDIS_URL: str = env.str("REDIS_URL", "")
# Starts every key in Redis, so that installations can share one.
REDIS_PREFIX: str = env.str("KWARTIER_REDIS_PREFIX", "") or "kwartier:"
