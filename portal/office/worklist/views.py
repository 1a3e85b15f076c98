from typing import Any

from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from portal.office.pages import Page
from portal.office.worklist.sources import SOURCES


class WorkList(Page):
    template_name = "office/worklist/list.html"
    title = _("Work list")

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        items = [item for source in SOURCES for item in source(timezone.localdate())]
        return super().get_context_data(items=sorted(items, key=lambda item: item.urgency), **kwargs)
