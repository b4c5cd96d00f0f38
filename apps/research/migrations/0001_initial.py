import apps.research.models
import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
        ('people', '0001_initial'),
        ('recordings', '0001_initial'),
        ('shifts', '0001_initial'),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name='Pseudonym',
            fields=[
                ('person', models.OneToOneField(on_delete=django.db.models.deletion.CASCADE, primary_key=True, related_name='pseudonym', serialize=False, to=settings.AUTH_USER_MODEL)),
                ('code', models.CharField(default=apps.research.models._new_code, max_length=9, unique=True)),
                ('day_zero', models.DateField(default=apps.research.models._new_day_zero)),
            ],
        ),
        migrations.CreateModel(
            name='Window',
            fields=[
                ('block', models.OneToOneField(on_delete=django.db.models.deletion.CASCADE, primary_key=True, related_name='window', serialize=False, to='recordings.block')),
                ('five_minutes', models.JSONField(null=True)),
                ('ten_minutes', models.JSONField(null=True)),
            ],
        ),
        migrations.CreateModel(
            name='Run',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('study', models.CharField(max_length=12)),
                ('options', models.JSONField(default=dict)),
                ('created_at', models.DateTimeField(default=django.utils.timezone.now)),
                ('state', models.CharField(choices=[('queued', 'Queued'), ('running', 'Running'), ('done', 'Done'), ('failed', 'Failed'), ('withdrawn', 'Withdrawn')], default='queued', max_length=9)),
                ('queued_until', models.DateTimeField(default=django.utils.timezone.now)),
                ('claimed_until', models.DateTimeField(null=True)),
                ('attempts', models.PositiveSmallIntegerField(default=0)),
                ('progress', models.FloatField(default=0)),
                ('step', models.CharField(blank=True, max_length=100)),
                ('people_count', models.PositiveIntegerField(default=0)),
                ('simulated', models.BooleanField(default=False)),
                ('report', models.JSONField(null=True)),
                ('reason', models.TextField(blank=True)),
                ('people', models.ManyToManyField(related_name='+', to=settings.AUTH_USER_MODEL)),
                ('requested_by', models.ForeignKey(null=True, on_delete=django.db.models.deletion.SET_NULL, related_name='+', to=settings.AUTH_USER_MODEL)),
                ('shift', models.ForeignKey(null=True, on_delete=django.db.models.deletion.CASCADE, related_name='+', to='shifts.shift')),
                ('upload', models.ForeignKey(null=True, on_delete=django.db.models.deletion.CASCADE, related_name='+', to='recordings.upload')),
            ],
            options={
                'ordering': ('-id',),
            },
        ),
        migrations.CreateModel(
            name='Sitting',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('moment', models.CharField(choices=[('before', 'Before a shift'), ('after', 'After a shift')], max_length=6)),
                ('start', models.DateTimeField()),
                ('state', models.CharField(choices=[('waiting', 'Waiting'), ('done', 'Done'), ('failed', 'Failed')], default='waiting', max_length=7)),
                ('check_at', models.DateTimeField()),
                ('reason', models.CharField(blank=True, max_length=200)),
                ('features', models.JSONField(default=dict)),
                ('pairs_ms', models.JSONField(default=list)),
                ('wearer', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='sittings', to=settings.AUTH_USER_MODEL)),
            ],
            options={
                'ordering': ('-start', '-id'),
            },
        ),
        migrations.CreateModel(
            name='StoredModel',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('name', models.CharField(max_length=40)),
                ('version', models.CharField(max_length=12)),
                ('target', models.CharField(max_length=20)),
                ('features', models.JSONField()),
                ('scores', models.JSONField()),
                ('kss_line', models.JSONField(null=True)),
                ('beats_baseline', models.BooleanField()),
                ('holds_rows', models.BooleanField()),
                ('simulated', models.BooleanField()),
                ('content', models.TextField()),
                ('created_at', models.DateTimeField(default=django.utils.timezone.now)),
                ('is_on', models.BooleanField(default=False)),
                ('may_prompt', models.BooleanField(default=False)),
                ('switched_at', models.DateTimeField(null=True)),
                ('run', models.OneToOneField(on_delete=django.db.models.deletion.PROTECT, related_name='stored_model', to='research.run')),
                ('switched_by', models.ForeignKey(null=True, on_delete=django.db.models.deletion.SET_NULL, related_name='+', to=settings.AUTH_USER_MODEL)),
            ],
            options={
                'ordering': ('-is_on', '-id'),
            },
        ),
        migrations.CreateModel(
            name='SurveyTally',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('group', models.CharField(max_length=20)),
                ('simulated', models.BooleanField()),
                ('people', models.PositiveIntegerField(default=0)),
                ('counts', models.JSONField(default=dict)),
                ('held_people', models.PositiveIntegerField(default=0)),
                ('held_counts', models.JSONField(default=dict)),
            ],
            options={
                'constraints': [models.UniqueConstraint(fields=('group', 'simulated'), name='one_tally_per_group')],
            },
        ),
        migrations.AddConstraint(
            model_name='run',
            constraint=models.UniqueConstraint(condition=models.Q(('state__in', ['queued', 'running'])), fields=('study',), name='one_unfinished_run_per_study'),
        ),
        migrations.AddIndex(
            model_name='sitting',
            index=models.Index(condition=models.Q(('state', 'waiting')), fields=['check_at'], name='waiting_sittings'),
        ),
        migrations.AddConstraint(
            model_name='storedmodel',
            constraint=models.UniqueConstraint(condition=models.Q(('is_on', True)), fields=('is_on',), name='one_model_is_on'),
        ),
        migrations.AddConstraint(
            model_name='storedmodel',
            constraint=models.CheckConstraint(condition=models.Q(('may_prompt', False), models.Q(('beats_baseline', True), ('is_on', True)), _connector='OR'), name='only_a_proven_model_prompts'),
        ),
    ]
