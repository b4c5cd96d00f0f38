from django.urls import path

from apps.surveys.views import check_in_page

urlpatterns = [path("k/<slug:token>", check_in_page, name="check_in")]
