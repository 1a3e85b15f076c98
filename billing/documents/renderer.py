"""HTML to PDF, in the house style. Nothing is fetched but the bundled assets and inline data."""

import atexit
import gc
import sys
import threading
from collections.abc import Mapping, Sequence
from contextlib import redirect_stdout
from functools import cache
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit
from urllib.request import url2pathname

from django.template.loader import render_to_string
from django.utils.translation import gettext as _

from core.errors import Refused

PDF_TYPE = "application/pdf"
ASSETS = Path(__file__).resolve().parent / "assets"
HOUSE_STYLE = ASSETS / "document.css"

# The fonts are loaded once, and Pango's font map must not be used by two threads at a time.
_one_at_a_time = threading.Lock()


class RendererMissing(Refused):
    """WeasyPrint cannot find its system library."""


def render_pdf(template: str, context: Mapping[str, Any], *, stylesheets: Sequence[Path] = ()) -> bytes:
    """A template that extends `documents/base.html`, in the active language. `stylesheets` add to the house style."""
    return html_to_pdf(render_to_string(template, dict(context)), stylesheets=stylesheets)


def html_to_pdf(html: str, *, stylesheets: Sequence[Path] = ()) -> bytes:
    with _one_at_a_time:
        page = load_weasyprint().HTML(string=html, base_url=f"{ASSETS.as_uri()}/", url_fetcher=_fetcher())
        sheets = [_stylesheet(path) for path in (HOUSE_STYLE, *stylesheets)]
        return bytes(page.write_pdf(stylesheets=sheets, font_config=_fonts()))


def load_weasyprint() -> Any:
    if (weasyprint := _import_weasyprint()) is None:
        raise RendererMissing(
            _(
                "PDFs need the system library Pango. Install it with "
                "`apt install libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0` (Debian, Ubuntu), "
                "`dnf install pango` (Fedora) or `brew install pango` (macOS)."
            )
        )
    return weasyprint


@cache
def _import_weasyprint() -> Any:
    """On first use: it is slow to load, and all else works without it."""
    try:
        # It prints its own complaint, which must not end up in an export.
        with redirect_stdout(sys.stderr):
            import weasyprint
    except (ImportError, OSError):
        return None
    return weasyprint


@cache
def _fonts() -> Any:
    from weasyprint.text.fonts import FontConfiguration

    atexit.register(_forget_fonts)
    return FontConfiguration()


def _forget_fonts() -> None:
    """WeasyPrint removes its temporary font files when they are dropped, which fails once Python is shutting down."""
    _stylesheet.cache_clear()
    _fonts.cache_clear()
    gc.collect()


@cache
def _stylesheet(path: Path) -> Any:
    return load_weasyprint().CSS(
        string=path.read_text(encoding="utf-8"),
        base_url=f"{ASSETS.as_uri()}/",
        url_fetcher=_fetcher(),
        font_config=_fonts(),
    )


@cache
def _fetcher() -> Any:
    from weasyprint.urls import URLFetcher

    class OwnAssets(URLFetcher):
        def fetch(self, url: str, headers: object = None) -> Any:
            if not is_own_asset(url):
                raise ValueError(f"{url} is not one of the bundled assets")
            return super().fetch(url, headers)

    return OwnAssets(allowed_protocols=("data", "file"))


def is_own_asset(url: str) -> bool:
    parts = urlsplit(url)
    if parts.scheme == "file" and not parts.netloc:
        return Path(url2pathname(parts.path)).resolve().is_relative_to(ASSETS)
    return parts.scheme == "data"
