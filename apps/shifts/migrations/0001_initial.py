import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
        ('people', '0001_initial'),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name='Shift',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('kind', models.CharField(choices=[('day', 'Day'), ('night', 'Night'), ('24h', '24-hour')], max_length=5)),
                ('planned_start', models.DateTimeField()),
                ('planned_end', models.DateTimeField()),
                ('started_at', models.DateTimeField(blank=True, null=True)),
                ('ended_at', models.DateTimeField(blank=True, null=True)),
                ('overtime_until', models.DateTimeField(blank=True, null=True)),
                ('last_beat_at', models.DateTimeField(blank=True, null=True)),
                ('sleep_quality', models.CharField(blank=True, choices=[('good', 'Good'), ('average', 'Average'), ('poor', 'Poor')], max_length=7)),
                ('slept_h', models.FloatField(blank=True, null=True)),
                ('changed_from', models.DateTimeField(blank=True, null=True)),
                ('team', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='shifts', to='people.team')),
                ('wearer', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='shifts', to=settings.AUTH_USER_MODEL)),
            ],
        ),
        migrations.CreateModel(
            name='Operation',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('start', models.DateTimeField()),
                ('end', models.DateTimeField()),
                ('expected_end', models.DateTimeField()),
                ('shift', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='operations', to='shifts.shift')),
            ],
            options={
                'ordering': ('start',),
                'abstract': False,
            },
        ),
        migrations.CreateModel(
            name='Break',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('start', models.DateTimeField()),
                ('end', models.DateTimeField()),
                ('caffeine', models.BooleanField(default=False)),
                ('nap', models.BooleanField(default=False)),
                ('smoking', models.BooleanField(default=False)),
                ('kss_before', models.PositiveSmallIntegerField(blank=True, null=True)),
                ('kss_after', models.PositiveSmallIntegerField(blank=True, null=True)),
                ('shift', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='breaks', to='shifts.shift')),
            ],
            options={
                'ordering': ('start',),
                'abstract': False,
            },
        ),
        migrations.CreateModel(
            name='Sleep',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('start', models.DateTimeField()),
                ('end', models.DateTimeField()),
                ('shift', models.ForeignKey(blank=True, null=True, on_delete=django.db.models.deletion.CASCADE, related_name='sleeps', to='shifts.shift')),
                ('wearer', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='sleeps', to=settings.AUTH_USER_MODEL)),
            ],
            options={
                'ordering': ('start',),
                'abstract': False,
            },
        ),
        migrations.AddIndex(
            model_name='shift',
            index=models.Index(fields=['team', 'planned_start'], name='shifts_shif_team_id_5895a4_idx'),
        ),
        migrations.AddIndex(
            model_name='shift',
            index=models.Index(fields=['ended_at', 'started_at'], name='shifts_shif_ended_a_a055e7_idx'),
        ),
        migrations.AddIndex(
            model_name='shift',
            index=models.Index(condition=models.Q(('changed_from__isnull', False)), fields=['changed_from'], name='changed_shifts'),
        ),
        migrations.AddConstraint(
            model_name='shift',
            constraint=models.CheckConstraint(condition=models.Q(('planned_end__gt', models.F('planned_start'))), name='shift_ends_after_it_starts', violation_error_message='A shift must end after it starts.'),
        ),
        migrations.AddConstraint(
            model_name='shift',
            constraint=models.UniqueConstraint(fields=('wearer', 'planned_start'), name='one_shift_per_start', violation_error_message='This person already has a shift that starts then.'),
        ),
        migrations.AddConstraint(
            model_name='shift',
            constraint=models.UniqueConstraint(condition=models.Q(('ended_at', None), ('started_at__isnull', False)), fields=('wearer',), name='one_running_shift', violation_error_message='This person is already on shift.'),
        ),
        migrations.AddConstraint(
            model_name='operation',
            constraint=models.CheckConstraint(condition=models.Q(('end__gte', models.F('start'))), name='operation_is_in_order'),
        ),
        migrations.AddConstraint(
            model_name='break',
            constraint=models.CheckConstraint(condition=models.Q(('end__gte', models.F('start'))), name='break_is_in_order'),
        ),
        migrations.AddConstraint(
            model_name='sleep',
            constraint=models.CheckConstraint(condition=models.Q(('end__gte', models.F('start'))), name='sleep_is_in_order'),
        ),
    ]
