"""Where documents are kept: in the data folder, or in an S3 bucket that all machines share."""

from importlib.util import find_spec
from typing import Any

from django.core.exceptions import ImproperlyConfigured

from portal.settings.environment import DATA_DIR, env

MEDIA_ROOT = DATA_DIR / "documents"
FILE_UPLOAD_PERMISSIONS = 0o640


def _bucket(name: str) -> dict[str, Any]:
    if not find_spec("storages"):
        raise ImproperlyConfigured("KWARTIER_S3_BUCKET is set, but Kwartier was installed without its `s3` extra.")
    from botocore.config import Config

    options = {
        "bucket_name": name,
        "location": env.str("KWARTIER_S3_FOLDER", "").strip("/"),
        "endpoint_url": env.str("KWARTIER_S3_ENDPOINT", "") or None,
        "region_name": env.str("KWARTIER_S3_REGION", "") or None,
        "access_key": env.str("KWARTIER_S3_ACCESS_KEY", "") or None,
        "secret_key": env.str("KWARTIER_S3_SECRET_KEY", "") or None,
        "file_overwrite": False,
        # The defaults wait for minutes, which would tie up the web server while the bucket is away.
        "client_config": Config(connect_timeout=5, read_timeout=30, retries={"mode": "standard", "max_attempts": 2}),
    }
    return {"BACKEND": "storages.backends.s3.S3Storage", "OPTIONS": options}


_name = env.str("KWARTIER_S3_BUCKET", "")
STORAGES = {
    "default": _bucket(_name) if _name else {"BACKEND": "django.core.files.storage.FileSystemStorage"},
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}
