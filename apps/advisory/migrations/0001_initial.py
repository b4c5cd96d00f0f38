import django.db.models.deletion
import django.utils.timezone
import shiftmon.site.links
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
        ('shifts', '0001_initial'),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name='Outlook',
            fields=[
                ('shift', models.OneToOneField(on_delete=django.db.models.deletion.CASCADE, primary_key=True, related_name='outlook', serialize=False, to='shifts.shift')),
                ('updated_at', models.DateTimeField()),
                ('kss', models.FloatField(null=True)),
                ('source', models.CharField(choices=[('chromatic', 'chromatic index'), ('forecast', 'sleep forecast'), ('site', "site's own model")], max_length=9)),
                ('low', models.FloatField(null=True)),
                ('high', models.FloatField(null=True)),
                ('trend_kss', models.FloatField(null=True)),
                ('reaches_at', models.DateTimeField(null=True)),
                ('journey_kss', models.FloatField(null=True)),
                ('waiting_level', models.PositiveSmallIntegerField(null=True)),
                ('has_heart_data', models.BooleanField()),
                ('sleep_is_assumed', models.BooleanField()),
                ('strap', models.CharField(choices=[('ok', 'Good signal'), ('poor_contact', 'Poor contact'), ('off', 'Strap off'), ('no_data', 'No data')], max_length=12)),
                ('last_sent_at', models.DateTimeField(null=True)),
                ('variant', models.CharField(max_length=7)),
                ('baseline_root_rr', models.FloatField(null=True)),
            ],
        ),
        migrations.CreateModel(
            name='Prompt',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('kind', models.CharField(choices=[('break', 'Take a break'), ('operation', 'Take a break before this operation'), ('journey', 'Nap or get a lift before going home')], max_length=9)),
                ('occasion', models.DateTimeField()),
                ('level', models.PositiveSmallIntegerField()),
                ('token', models.CharField(default=shiftmon.site.links.new_token, max_length=32, unique=True)),
                ('created_at', models.DateTimeField(default=django.utils.timezone.now)),
                ('expires_at', models.DateTimeField()),
                ('source', models.CharField(choices=[('chromatic', 'chromatic index'), ('forecast', 'sleep forecast'), ('site', "site's own model")], max_length=9)),
                ('kss', models.FloatField()),
                ('reason', models.CharField(max_length=200)),
                ('values', models.JSONField()),
                ('model_version', models.CharField(max_length=60)),
                ('state', models.CharField(choices=[('open', 'Open'), ('snoozed', 'Snoozed'), ('rested', 'Took a break'), ('dismissed', 'Dismissed'), ('missed', 'Not answered'), ('withdrawn', 'No longer needed')], default='open', max_length=9)),
                ('answered_at', models.DateTimeField(null=True)),
                ('withdrawn_at', models.DateTimeField(null=True)),
                ('texts', models.PositiveSmallIntegerField(default=0)),
                ('texted_at', models.DateTimeField(null=True)),
                ('text_again_at', models.DateTimeField(null=True)),
                ('shift', models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.CASCADE, related_name='prompts', to='shifts.shift')),
            ],
            options={
                'ordering': ('created_at', 'id'),
            },
        ),
        migrations.CreateModel(
            name='CoverRequest',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('is_asked', models.BooleanField()),
                ('created_at', models.DateTimeField(default=django.utils.timezone.now)),
                ('acknowledged_at', models.DateTimeField(null=True)),
                ('comment', models.CharField(blank=True, max_length=200)),
                ('acknowledged_by', models.ForeignKey(null=True, on_delete=django.db.models.deletion.SET_NULL, related_name='+', to=settings.AUTH_USER_MODEL)),
                ('prompt', models.OneToOneField(on_delete=django.db.models.deletion.CASCADE, related_name='cover', to='advisory.prompt')),
            ],
        ),
        migrations.CreateModel(
            name='SiteScore',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('end', models.DateTimeField()),
                ('made_at', models.DateTimeField(default=django.utils.timezone.now)),
                ('model', models.CharField(max_length=60)),
                ('kss', models.FloatField(null=True)),
                ('withheld', models.TextField(blank=True)),
                ('may_prompt', models.BooleanField(default=False)),
                ('shift', models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.CASCADE, related_name='site_scores', to='shifts.shift')),
            ],
        ),
        migrations.CreateModel(
            name='Estimate',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('start', models.DateTimeField()),
                ('kss', models.FloatField(null=True)),
                ('source', models.CharField(choices=[('chromatic', 'chromatic index'), ('forecast', 'sleep forecast'), ('site', "site's own model")], max_length=9)),
                ('has_heart_data', models.BooleanField()),
                ('chromatic_kss', models.FloatField(null=True)),
                ('lightness', models.FloatField(null=True)),
                ('hue_deg', models.FloatField(null=True)),
                ('saturation', models.FloatField(null=True)),
                ('heart_lightness', models.FloatField(null=True)),
                ('clock_lightness', models.FloatField(null=True)),
                ('time_lightness', models.FloatField(null=True)),
                ('forecast_kss', models.FloatField()),
                ('forecast_low', models.FloatField()),
                ('forecast_high', models.FloatField()),
                ('p_sleepy', models.FloatField()),
                ('made_at', models.DateTimeField()),
                ('live_kss', models.FloatField(null=True)),
                ('live_chromatic_kss', models.FloatField(null=True)),
                ('live_forecast_kss', models.FloatField()),
                ('shift', models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.CASCADE, related_name='estimates', to='shifts.shift')),
            ],
            options={
                'constraints': [models.UniqueConstraint(fields=('shift', 'start'), name='one_estimate_per_minute')],
            },
        ),
        migrations.AddIndex(
            model_name='prompt',
            index=models.Index(condition=models.Q(('state__in', ['open', 'snoozed'])), fields=['expires_at'], name='live_prompts'),
        ),
        migrations.AddConstraint(
            model_name='prompt',
            constraint=models.UniqueConstraint(fields=('shift', 'kind', 'occasion', 'level'), name='one_prompt_per_crossing'),
        ),
        migrations.AddConstraint(
            model_name='sitescore',
            constraint=models.UniqueConstraint(fields=('shift', 'end', 'model'), name='one_site_score_per_end'),
        ),
    ]
