from django.urls import path

from portal.office.jobs import views

urlpatterns = [
    path("", views.JobList.as_view(), name="jobs"),
    path("<int:pk>/", views.JobPage.as_view(), name="job"),
    path("<int:pk>/retry/", views.RetryJob.as_view(), name="job-retry"),
    path("<int:pk>/dismiss/", views.DismissJob.as_view(), name="job-dismiss"),
]
