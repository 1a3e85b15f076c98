from django.utils.translation import gettext_lazy as _

from billing.models import BillingSettings
from billing.operations.settings import save_billing_settings
from portal.accounts.models import StaffRole
from portal.office.changes.pages import BuiltFormPage
from portal.office.fields import SectionedForm
from portal.office.pages import Link, url

_THRESHOLDS = ("deviation_percent", "deviation_amount", "credit_amount", "estimated_amount", "correction_amount")
# These restrain approvers, so approvers cannot change them.
_RULES = ("second_person_issues", "run_day", "issue_automatically")


class RunSettings(BuiltFormPage):
    template_name = "office/month/settings.html"
    required_role = StaffRole.VIEWER
    role_to_change = StaffRole.APPROVER
    title = _("Run settings")
    subtitle = _("An approver sets the thresholds, an administrator the rules. They apply from the next run.")

    def breadcrumbs(self) -> list[Link]:
        return [Link(_("Runs"), url("runs"))]

    def build(self, form: SectionedForm) -> None:
        settings = BillingSettings.load()
        for title, names, role in (
            (_("When a draft gets a warning"), _THRESHOLDS, StaffRole.APPROVER),
            (_("Who issues, and when"), _RULES, StaffRole.ADMINISTRATOR),
        ):
            form.section(title)
            form.add_from(BillingSettings, names, settings)
            for name in names:
                form.fields[name].disabled = not self.user.has_staff_role(role)

    def perform(self, form: SectionedForm) -> str:
        save_billing_settings(values=form.changed_values(BillingSettings), by=self.user)
        return url("run-settings")
