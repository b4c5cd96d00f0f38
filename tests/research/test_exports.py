import io

import pandas as pd
import pyarrow.parquet as pq
import pytest

from apps.recordings.models import Minute
from apps.research import exports
from apps.research.cohort import Cohort
from apps.research.models import Pseudonym
from tests.research.history import add_ends, add_history, add_volunteers
from tests.support.ward import add_wearer, signed_in


@pytest.fixture
def download(researcher):
    client = signed_in(researcher)
    return lambda name: io.BytesIO(b"".join(client.post(f"/research/exports/{name}").streaming_content))


def test_each_table_is_the_same_in_both_formats_and_has_every_column_in_the_dictionary(
    team, researcher, download, monkeypatch
):
    people = add_volunteers(team, 2)
    add_history([*people, add_wearer(team, "Private")])
    add_ends(people)
    monkeypatch.setattr(exports, "ROWS_AT_ONCE", 7)
    dictionary = pd.read_csv(io.BytesIO(signed_in(researcher).get("/research/exports/dictionary.csv").content))

    for name, rows in {"minutes": 10, "features": 220, "answers": 18, "breaks": 10, "seated": 4}.items():
        text, parquet = pd.read_csv(download(f"{name}.csv")), pq.read_table(download(f"{name}.parquet"))

        described = dictionary[dictionary["table"] == name]
        assert len(text) == rows
        assert list(text.columns) == list(described["column"]) == parquet.column_names
        assert [field.metadata[b"meaning"].decode() for field in parquet.schema] == list(described["meaning"])
        assert set(text["person"]) == set(Pseudonym.objects.filter(person__in=people).values_list("code", flat=True))
        filled = [table.dropna(axis=1, how="all") for table in (text, parquet.to_pandas())]
        pd.testing.assert_frame_equal(*filled, check_dtype=False)
        assert all(row.keys() <= set(text.columns) for row in exports.EXPORTS[name].rows(Cohort()))


def test_no_name_team_date_or_incident_leaves_and_each_export_is_recorded(clock, team, researcher, download):
    (person,), private = add_volunteers(team, 1), add_wearer(team, "Private")
    add_history([person])

    first, second = (download("answers.csv").read().decode() for _ in range(2))

    assert first == second
    assert list(pd.read_csv(io.StringIO(first))["kss"]) == [3, 2, 7, 4, 8]
    assert not [word for word in ("near_miss", "incident", "Volunteer", team.name, "2026-", "female") if word in first]
    assert person.audit_entries.filter(actor=researcher, action__startswith="Exported your answers").count() == 2
    assert not private.audit_entries.filter(actor=researcher).exists()


def test_text_stays_text_in_a_spreadsheet(team, download):
    add_history(add_volunteers(team, 1))
    Minute.objects.update(withheld='=1+1,"x"\n', vm_mg=-1)

    row = pd.read_csv(download("minutes.csv")).iloc[0]

    assert (row["withheld"], row["vm_mg"]) == ('\'=1+1,"x"\n', -1)
    assert pq.read_table(download("minutes.parquet"))["withheld"][0].as_py() == '=1+1,"x"\n'


def test_with_nobody_the_files_are_empty_but_valid(researcher, download):
    assert pq.read_table(download("features.parquet")).num_rows == 0
    assert signed_in(researcher).post("/research/exports/people.csv").status_code == 404
