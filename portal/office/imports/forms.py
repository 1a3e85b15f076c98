from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from core.models import ImportMapping
from core.tables.options import CHOICES
from metering.models import Register
from portal.imports.kinds import KINDS
from portal.office.models import Upload

OPTION_LABELS = {
    "time_column": _("Column with the time"),
    "offtake_column": _("Column with the offtake"),
    "feed_in_column": _("Column with the feed-in"),
    "price_column": _("Column with the price"),
    "ean": _("EAN, if the file names none"),
    "register": _("Register, if the file names none"),
    "category": _("Profile, if the file names none"),
    "unit": _("Unit of the values"),
    "price_unit": _("Unit of the prices"),
    "values": _("Kind of values"),
    "interval": _("Length of an interval"),
    "stamps": _("Meaning of a time"),
    "clock": _("Clock"),
    "date_order": _("Order in dates"),
    "decimal": _("Decimal mark"),
    "sheet": _("Worksheet"),
    "encoding": _("Character set"),
    "columns": _("A column per connection"),
}


class UploadForm(forms.Form):
    kind = forms.ChoiceField(
        label=_("What is in the file?"), choices=lambda: [(key, kind.label) for key, kind in KINDS.items()]
    )
    file = forms.FileField(
        label=_("file"), help_text=_("As you received it: CSV, Excel, XML or JSON, also zipped. Nothing is stored yet.")
    )
    mapping = forms.ChoiceField(label=_("Saved mapping"), required=False)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        saved = [(each.name, f"{each.name} ({each.get_kind_display()})") for each in ImportMapping.objects.all()]
        if saved:
            self.fields["mapping"].choices = [("", _("Work it out from the file")), *saved]  # type: ignore[attr-defined]
        else:
            del self.fields["mapping"]


class OptionsForm(forms.Form):
    """What the file leaves open. The option that the preview asked about comes first."""

    def __init__(self, *args: Any, upload: Upload, **kwargs: Any) -> None:
        initial = {**upload.options, "columns": "\n".join(upload.options.get("columns", ()))}
        super().__init__(*args, **{**kwargs, "initial": initial})
        self.asked = upload.result.get("option", "")
        for name in OPTION_LABELS:
            if name in KINDS[upload.kind].options or name == self.asked:
                self.fields[name] = self._field(name, upload)
        self.order_fields([self.asked])

    def _field(self, name: str, upload: Upload) -> forms.Field:
        common: dict[str, Any] = {"label": OPTION_LABELS[name], "required": False}
        if name == "columns":
            hint = _("One a line: TITLE=EAN, or TITLE=EAN:feed_in.")
            return forms.CharField(widget=forms.Textarea({"rows": 2}), help_text=hint, max_length=100_000, **common)
        choices: dict[str, Any] = dict(CHOICES.get(name, {}))
        if name.endswith("_column"):
            choices = {title: title for title in upload.sample.get("titles", ())}
        if name == "register":
            choices = dict(Register.choices)
        if name == self.asked and upload.result["choices"]:
            choices = dict(upload.result["choices"])
        if not choices:
            return forms.CharField(max_length=200, **common)
        if current := upload.options.get(name):
            choices.setdefault(current, current)
        return forms.ChoiceField(choices=[("", _("Work it out from the file")), *choices.items()], **common)
