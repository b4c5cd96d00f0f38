from django.urls import path

from apps.research.views import exports, stored, studies, wearer

urlpatterns = [
    path("research", studies.overview, name="research"),
    path("research/studies/<slug:key>", studies.study_page, name="research_study"),
    path("research/studies/<slug:key>/<int:run_id>", studies.study_page, name="research_run"),
    path("research/studies/<slug:key>/<int:run_id>/stop", studies.stop, name="research_stop"),
    path("research/models", stored.models_page, name="research_models"),
    path("research/models/<int:model_id>", stored.switch, name="research_switch"),
    path("research/models/<int:model_id>.json", stored.download, name="research_model_file"),
    path("research/exports", exports.exports_page, name="research_exports"),
    path("research/exports/dictionary.csv", exports.dictionary, name="research_dictionary"),
    path("research/exports/<slug:name>.<slug:extension>", exports.download, name="research_download"),
    path("seated", wearer.sitting_page, name="sitting"),
    path("survey", wearer.survey_page, name="survey"),
]
