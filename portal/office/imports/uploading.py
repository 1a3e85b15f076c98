"""Upload, preview, choose columns, confirm."""

from functools import cached_property
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from contracts.portfolio.template import portfolio_template
from core.errors import Refused
from core.exports import XLSX_TYPE
from core.models import Import
from portal.accounts.models import StaffRole
from portal.office.imports import uploads
from portal.office.imports.forms import OptionsForm, UploadForm
from portal.office.models import Upload
from portal.office.pages import Action, FormPage, Link, StaffView, url
from portal.ui.downloads import file_response


class NewUpload(FormPage):
    title = _("Upload a file")
    form_class = UploadForm
    submit_label = _("Show the preview")
    success_message = ""

    def breadcrumbs(self) -> list[Link]:
        return [Link(_("Imports"), url("imports"))]

    def actions(self) -> list[Link]:
        return [Link(_("Empty portfolio workbook"), url("portfolio-template"), "download")]

    def get_initial(self) -> dict[str, Any]:
        return {"kind": self.request.GET.get("kind", Import.Kind.INTERVALS)}

    def perform(self, form: UploadForm) -> str:
        return url("upload", uploads.receive(by=self.user, **form.cleaned_data).pk)


class PortfolioTemplate(StaffView):
    def get(self, request: HttpRequest) -> HttpResponse:
        return file_response(portfolio_template(), "portfolio.xlsx", XLSX_TYPE)


class AboutUpload(StaffView):
    required_role = StaffRole.BILLING

    @cached_property
    def upload(self) -> Upload:
        return get_object_or_404(Upload, pk=self.kwargs["pk"])


class UploadPage(AboutUpload, FormPage):
    template_name = "office/imports/upload.html"
    form_class = OptionsForm
    success_message = ""

    def get_title(self) -> str:
        return self.upload.file_name

    def get_subtitle(self) -> str:
        return f"{self.upload.get_kind_display()} · {self.upload.get_status_display()}"

    def breadcrumbs(self) -> list[Link]:
        return [Link(_("Imports"), url("imports"))]

    def get_form_kwargs(self) -> dict[str, Any]:
        return {**super().get_form_kwargs(), "upload": self.upload}

    def percent(self) -> int | None:
        return uploads.percent_done(self.upload)

    def perform(self, form: OptionsForm) -> str:
        uploads.read_again(self.upload, options=form.cleaned_data, by=self.user)
        return url("upload", self.upload.pk)


class UploadProgress(AboutUpload):
    def get(self, request: HttpRequest, **_route: object) -> HttpResponse:
        context = {"upload": self.upload, "percent": uploads.percent_done(self.upload)}
        response = render(request, "office/imports/progress.html", context)
        if not self.upload.is_busy:
            response["HX-Refresh"] = "true"
        return response


class ConfirmUpload(AboutUpload, Action):
    def perform(self) -> StrOrPromise:
        posted = self.request.POST
        uploads.confirm(self.upload, by=self.user, save_as=posted.get("save_as", ""), correct="correct" in posted)
        return ""

    def back_url(self) -> str:
        return url("upload", self.upload.pk)


class RequeueUpload(ConfirmUpload):
    def perform(self) -> StrOrPromise:
        uploads.queue_again(self.upload)
        return _("The job has been started again.")


class DiscardUpload(AboutUpload, Action):
    def perform(self) -> StrOrPromise:
        if self.upload.status == Upload.Status.DONE:
            raise Refused(_("This file has been imported. Withdraw the import instead."))
        uploads.discard(self.upload)
        return _("The file is discarded.")

    def back_url(self) -> str:
        return url("imports")
