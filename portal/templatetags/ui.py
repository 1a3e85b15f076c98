"""The shared page components. docs/interface-components.md shows how to use them."""

from typing import Any

from django import template
from django.core.paginator import Page
from django.forms import BaseForm
from django.template import RequestContext
from django.template.loader import render_to_string
from django.templatetags.static import static
from django.urls import reverse
from django.utils.html import format_html
from django.utils.text import capfirst

from portal.ui.charts import Chart

register = template.Library()


@register.simple_tag
def icon(name: str) -> str:
    return format_html('<svg class="icon" aria-hidden="true"><use href="{}#{}"/></svg>', static("icons.svg"), name)


@register.simple_tag
def badge(text: str, tone: str = "") -> str:
    return format_html('<span class="badge {}">{}</span>', tone, text)


@register.simple_tag
def fact(label: str, value: object) -> str:
    return format_html("<div><dt>{}</dt><dd>{}</dd></div>", capfirst(label), "–" if value in (None, "") else value)


@register.simple_tag(takes_context=True)
def nav_link(
    context: RequestContext, target: str, label: str, symbol: str = "", *, exact: bool = False, count: int = 0
) -> str:
    """A sidebar entry for a route name or a path. It is current on every page below it, unless `exact`."""
    url = target if target.startswith("/") else reverse(target)
    path = context.request.path
    return format_html(
        '<li><a href="{}"{}>{}{}{}</a></li>',
        url,
        _current(path == url if exact else path.startswith(url)),
        icon(symbol) if symbol else "",
        label,
        badge(str(count), "warn") if count else "",
    )


@register.simple_tag(takes_context=True)
def tab(context: RequestContext, url: str, label: str, current: bool | None = None) -> str:
    is_current = context.request.path == url.partition("?")[0] if current is None else current
    return format_html('<a href="{}"{}>{}</a>', url, _current(is_current), label)


def _current(is_current: bool) -> str:
    return format_html(' aria-current="{}"', "page") if is_current else ""


@register.simple_tag(takes_context=True)
def with_parameter(context: RequestContext, name: str, value: object, without: str = "") -> str:
    """This page's query string with one parameter set, for when the parameter's name is a variable."""
    query = context.request.GET.copy()
    query.pop(without, None)
    query[name] = str(value)
    return f"?{query.urlencode()}"


@register.simple_block_tag  # type: ignore[attr-defined,untyped-decorator,unused-ignore]
def page_header(content: str, title: str, subtitle: str = "") -> str:
    return render_to_string("components/page_header.html", {"title": title, "subtitle": subtitle, "actions": content})


@register.simple_block_tag  # type: ignore[attr-defined,untyped-decorator,unused-ignore]
def card(content: str, title: str = "", subtitle: str = "") -> str:
    return render_to_string("components/card.html", {"title": title, "subtitle": subtitle, "content": content})


@register.inclusion_tag("components/breadcrumbs.html")
def breadcrumbs(*trail: str) -> dict[str, object]:
    """Pairs of an address and its label, then the label of this page. A pair without an address is skipped."""
    links = [(url, label) for url, label in zip(trail[:-1:2], trail[1::2], strict=True) if url]
    return {"links": links, "current": trail[-1]}


@register.inclusion_tag("components/figure.html")
def figure(label: str, value: object, unit: str = "", note: str = "", lead: bool = False) -> dict[str, object]:
    return {"label": label, "value": value, "unit": unit, "note": note, "lead": lead}


@register.inclusion_tag("components/empty.html")
def empty_state(title: str, text: str = "") -> dict[str, object]:
    return {"title": title, "text": text}


@register.inclusion_tag("components/filters.html", takes_context=True)
def filter_bar(context: RequestContext, form: BaseForm) -> dict[str, object]:
    return {"form": form, "request": context.request}


@register.inclusion_tag("components/pagination.html")
def pagination(page: Page[Any], parameter: str = "page") -> dict[str, object]:
    numbers = page.paginator.get_elided_page_range(page.number, on_each_side=1, on_ends=1)
    return {"page": page, "parameter": parameter, "numbers": numbers}


@register.inclusion_tag("components/chart.html", takes_context=True, name="chart")
def chart_card(context: RequestContext, chart: Chart) -> dict[str, object]:
    return {"chart": chart, "request": context.request}
