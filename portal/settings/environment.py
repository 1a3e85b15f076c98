from pathlib import Path

import environ

env = environ.Env()

_PACKAGE_DIR = Path(__file__).resolve().parent.parent
_IN_CHECKOUT = (_PACKAGE_DIR.parent / "manage.py").is_file()

# Templates, static files and translations: at the top of a checkout, inside the package when installed.
ASSET_DIR = _PACKAGE_DIR.parent if _IN_CHECKOUT else _PACKAGE_DIR / "assets"

DATA_DIR = Path(env.str("KWARTIER_DATA_DIR", "") or (ASSET_DIR if _IN_CHECKOUT else Path.cwd()) / "data").resolve()
DATA_DIR.mkdir(parents=True, exist_ok=True)

PRODUCTION: bool = env.str("KWARTIER_ENV", "") == "production"
REDIS_URL: str = env.str("REDIS_URL", "")
