from django.urls import path

from portal.office.month import preparing, reviewing, runs, settings

urlpatterns = [
    path("month/", preparing.CurrentMonth.as_view(), name="month-current"),
    path("month/<year_month:month>/", preparing.Prepare.as_view(), name="month"),
    path("month/<year_month:month>/data/", preparing.DataStates.as_view(), name="month-data"),
    path("month/<year_month:month>/start/", preparing.StartRun.as_view(), name="month-start"),
    path("month/<year_month:month>/review/", reviewing.ReviewPage.as_view(), name="month-review"),
    path("month/<year_month:month>/drafts/", reviewing.Drafts.as_view(), name="month-drafts"),
    path("month/<year_month:month>/issue/", reviewing.Issue.as_view(), name="month-issue"),
    path("runs/", runs.RunList.as_view(), name="runs"),
    path("runs/settings/", settings.RunSettings.as_view(), name="run-settings"),
    path("runs/<int:pk>/", runs.RunPage.as_view(), name="run"),
    path("runs/<int:pk>/progress/", runs.RunProgressPart.as_view(), name="run-progress"),
]
