"""Past shifts with known effects, written straight to the tables."""

import random
from datetime import timedelta

from django.utils import timezone

from apps.advisory.models import Estimate
from apps.demo.past import answer_add
from apps.people.models import Person
from apps.recordings.models import Block, Minute
from apps.research.models import Run, Sitting, Window
from apps.shifts.models import Break, Shift
from tests.support.ward import add_wearer, signed_in

MINUTE = timedelta(minutes=1)
# Six hours and more apart, so that no window comes before two answers.
SLEEPINESS = (3, 2, 7, 4, 8)


def add_volunteers(team, count):
    people = [add_wearer(team, f"Volunteer {team.pk}-{number}", allows_research=True) for number in range(count)]
    for number, person in enumerate(people):
        Person.objects.filter(pk=person.pk).update(sex=Person.Sex.values[number % 2])
    return people


def past_shift(wearer, days_ago=1, hours=2):
    start = timezone.now().replace(minute=0, second=0, microsecond=0) - timedelta(days=days_ago)
    end = start + timedelta(hours=hours)
    times = {"planned_start": start, "started_at": start, "planned_end": end, "ended_at": end, "last_beat_at": end}
    return Shift.objects.create(wearer=wearer, team=wearer.team, kind="day", **times)


def add_history(people, *, shuffled=False):
    """Each step of KSS adds 4 bpm to the heart rate, unless the answers are shuffled. All else is noise."""
    chance = random.Random(0)
    for person in people:
        own_bpm = chance.uniform(58, 62)
        answers = [SLEEPINESS[0], *chance.sample(SLEEPINESS[1:], 4)] if shuffled else SLEEPINESS
        for number, (felt, kss) in enumerate(zip(SLEEPINESS, answers, strict=True)):
            shift, rate_bpm = past_shift(person, days_ago=len(SLEEPINESS) - number), own_bpm + 4 * felt
            blocks = Block.objects.bulk_create(
                Block(wearer=person, start=shift.start + 5 * n * MINUTE) for n in range(22)
            )
            features = [{"mean_hr_bpm": chance.gauss(rate_bpm, 1), "lf_hf": chance.uniform(1, 4)} for _ in blocks]
            Window.objects.bulk_create(
                Window(block=block, five_minutes=row, ten_minutes=row)
                for block, row in zip(blocks, features, strict=True)
            )
            due_at = shift.start + 98 * MINUTE
            answer_add(shift, "periodic", due_at, kss, "near_miss", fatigue=kss + 1)
            sdnn_ms = chance.gauss(80 - 5 * felt, 2)
            Minute.objects.create(wearer=person, start=due_at, hr_bpm=rate_bpm, sdnn_ms=sdnn_ms, coverage=1, strap="ok")
            forecast = dict.fromkeys(["forecast_kss", "forecast_low", "forecast_high", "live_forecast_kss"], felt + 0.5)
            at = dict.fromkeys(["start", "made_at"], due_at + 10 * MINUTE)
            Estimate.objects.create(shift=shift, has_heart_data=True, p_sleepy=0, live_kss=felt, **forecast, **at)
            rest = {"start": shift.start, "end": shift.start + 10 * felt * MINUTE}
            Break.objects.create(shift=shift, kss_before=9, kss_after=9 - kss, **rest)


def add_ends(people):
    """After a shift, RMSSD is 10 ms lower, reactions are 50 ms slower, and each item of the scale is a step higher."""
    chance = random.Random(0)
    for person in people:
        shift = past_shift(person, days_ago=9)
        for tired, (moment, at) in enumerate({"before": shift.start, "after": shift.end}.items()):
            features = {"rmssd_ms": chance.gauss(45 - 10 * tired, 1), "mean_hr_bpm": chance.gauss(70, 5)}
            done = {"state": "done", "features": features, "pairs_ms": [[800, 820], [820, 790]]}
            Sitting.objects.create(wearer=person, moment=moment, start=at, check_at=at, **done)
            answer_add(shift, "reaction", at, None, reaction_ms=[0, *[250 + 50 * tired + chance.randint(0, 9)] * 5])
            answer_add(shift, "fatigue_scale", at, None, **{f"scale_{n}": 2 + tired for n in range(1, 15)})


def run_study(researcher, key, **options):
    """Ask for a study on its page, and return the run."""
    reply = signed_in(researcher).post(f"/research/studies/{key}", options)
    assert reply.status_code == 302, reply.context["form"].errors
    return Run.objects.filter(study=key).first()


def result(run, table, column):
    """Return one table of a run's report, by its rows' values in a column."""
    assert run.state == "done", run.reason
    found = next(each for each in run.report["tables"] if each["key"] == table)
    rows = [dict(zip(found["columns"], row, strict=True)) for row in found["rows"]]
    return {row[column]: row for row in rows}
