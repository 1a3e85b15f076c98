from django.urls import path

from portal.office.procurement import views

urlpatterns = [
    path("", views.PeriodList.as_view(), name="procurement"),
    path("<int:year>/<int:months>/", views.PeriodPage.as_view(), name="procurement-period"),
    path("<int:year>/<int:months>/fix/", views.FixIndices.as_view(), name="procurement-fix"),
    path("<int:year>/<int:months>/dates/", views.ChangeDates.as_view(), name="procurement-dates"),
]
