from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from gvo.document.content import certificate_content
from gvo.models import Certificate
from gvo.queries.certificates import latest_certificate, validity


@require_safe
@never_cache
def verify(request: HttpRequest, token: str) -> HttpResponse:
    """For whoever scans the code. It shows the face of the certificate, without connections or prices."""
    if certificate := Certificate.objects.filter(token=token).first():
        context = {
            "said": certificate_content(certificate),
            "certificate": certificate,
            "validity": validity(certificate, today=timezone.localdate()),
            "latest": latest_certificate(certificate.customer_id, certificate.year),
        }
        response = render(request, "certificates/verify.html", context)
    else:
        response = render(request, "certificates/unknown.html", status=404)
    response["X-Robots-Tag"] = "noindex"
    return response
