"""The product's settings, kept away from real data and real services."""

import atexit
import os
import shutil
import tempfile

os.environ["KWARTIER_DATA_DIR"] = tempfile.mkdtemp(prefix="kwartier-test-")
atexit.register(shutil.rmtree, os.environ["KWARTIER_DATA_DIR"], ignore_errors=True)
for name in (
    "REDIS_URL",
    "KWARTIER_ENTSOE_TOKEN",
    "KWARTIER_DROP_DIR",
    "KWARTIER_ENV",
    "EMAIL_URL",
    "KWARTIER_S3_BUCKET",
):
    os.environ.pop(name, None)

from portal.settings import *  # noqa: E402, F403
from portal.settings import DATABASES  # noqa: E402

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
# The tests of logging in switch it on.
KWARTIER_STAFF_TWO_FACTOR = False

# A file for SQLite, because the live server's threads cannot share an in-memory database safely.
_on_sqlite = DATABASES["default"]["ENGINE"].endswith("sqlite3")
DATABASES["default"]["CONN_MAX_AGE"] = 0
DATABASES["default"]["TEST"] = {
    "NAME": os.environ["KWARTIER_DATA_DIR"] + "/test.sqlite3" if _on_sqlite else f"test_kwartier_{os.getpid()}"
}
if _on_sqlite:
    DATABASES["default"]["OPTIONS"]["init_command"] += "; PRAGMA synchronous=OFF"
