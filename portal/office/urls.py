from django.urls import URLPattern, URLResolver, path

from portal.office.worklist.views import WorkList

app_name = "office"
urlpatterns: list[URLPattern | URLResolver] = [
    path("", WorkList.as_view(), name="home"),
]
