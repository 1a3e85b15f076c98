from collections.abc import Mapping, Sequence

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.http import content_disposition_header
from django.utils.text import slugify
from django.utils.translation import get_language
from django.utils.translation import gettext as _

from core import exports
from portal.ui.charts import Chart


def file_response(content: bytes, name: str, content_type: str, *, attachment: bool = True) -> HttpResponse:
    response = HttpResponse(content, content_type=content_type)
    response["Content-Disposition"] = content_disposition_header(attachment, name) or ""
    return response


def table_response(request: HttpRequest, name: str, header: Sequence[object], rows: exports.Rows) -> HttpResponse:
    """A workbook for `?format=xlsx`; otherwise CSV, in the form that Excel expects in the reader's language."""
    if request.GET.get("format") == "xlsx":
        return file_response(exports.xlsx_bytes(header, rows), f"{slugify(name)}.xlsx", exports.XLSX_TYPE)
    content = exports.csv_bytes(header, rows, dutch=get_language() == "nl")
    return file_response(content, f"{slugify(name)}.csv", exports.CSV_TYPE)


def chart_response(request: HttpRequest, chart: Chart) -> HttpResponse:
    header = [chart.label_heading, *(series.heading for series in chart.series), _("Remark")]
    rows = (
        [label, *(series.values[position] for series in chart.series), chart.remark(position) or None]
        for position, label in enumerate(chart.labels)
    )
    return table_response(request, chart.title, header, rows)


def render_with_charts(request: HttpRequest, template: str, context: Mapping[str, object]) -> HttpResponse:
    """Like `render`, but `?download=KEY` gives the table behind that chart, found in the context or a list in it."""
    key = request.GET.get("download")
    if not key:
        return render(request, template, context)
    for value in context.values():
        for candidate in value if isinstance(value, list) else [value]:
            if isinstance(candidate, Chart) and candidate.key == key:
                return chart_response(request, candidate)
    raise Http404
