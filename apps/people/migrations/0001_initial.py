import apps.people.validators
import django.core.validators
import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
    ]

    operations = [
        migrations.CreateModel(
            name='Person',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('password', models.CharField(max_length=128, verbose_name='password')),
                ('last_login', models.DateTimeField(blank=True, null=True, verbose_name='last login')),
                ('username', models.CharField(max_length=150, unique=True)),
                ('name', models.CharField(max_length=100)),
                ('mobile', models.CharField(blank=True, max_length=20, verbose_name='Mobile number')),
                ('is_active', models.BooleanField(default=True)),
                ('is_staff', models.BooleanField(default=False)),
                ('is_admin', models.BooleanField(default=False, verbose_name='Admin')),
                ('is_researcher', models.BooleanField(default=False, verbose_name='Researcher')),
                ('consented_at', models.DateTimeField(blank=True, null=True)),
                ('paused', models.BooleanField(default=False)),
                ('shares_traces', models.BooleanField(default=False, verbose_name='Show supervisors my heart, movement and temperature traces')),
                ('shares_answers', models.BooleanField(default=False, verbose_name='Show supervisors my own sleepiness answers and sleep times')),
                ('allows_escalation', models.BooleanField(default=False, verbose_name='Tell a supervisor if I leave an urgent prompt unanswered')),
                ('allows_research', models.BooleanField(default=False, verbose_name='Let researchers here use my data, without my name')),
                ('allows_connections', models.BooleanField(default=False, verbose_name='Link my data to paging, record and control-room systems here')),
                ('sex', models.CharField(blank=True, choices=[('female', 'Female'), ('male', 'Male')], help_text='Optional. Used only in research.', max_length=6)),
                ('texts_stopped', models.BooleanField(default=False, verbose_name='Send me no texts')),
                ('journey_min', models.PositiveSmallIntegerField(default=30, validators=[django.core.validators.MaxValueValidator(240)], verbose_name='My journey home, in minutes')),
            ],
            options={
                'ordering': ('name',),
            },
        ),
        migrations.CreateModel(
            name='Team',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('name', models.CharField(max_length=80, unique=True)),
                ('time_zone', models.CharField(default='Europe/London', max_length=64, validators=[apps.people.validators.validate_zone])),
                ('simulated', models.BooleanField(default=False)),
            ],
            options={
                'ordering': ('name',),
            },
        ),
        migrations.CreateModel(
            name='Pause',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('start', models.DateTimeField()),
                ('end', models.DateTimeField(null=True)),
                ('person', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='pauses', to=settings.AUTH_USER_MODEL)),
            ],
        ),
        migrations.AddField(
            model_name='person',
            name='supervises',
            field=models.ManyToManyField(blank=True, related_name='supervisors', to='people.team'),
        ),
        migrations.AddField(
            model_name='person',
            name='team',
            field=models.ForeignKey(blank=True, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='wearers', to='people.team'),
        ),
        migrations.CreateModel(
            name='TeamSettings',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('created_at', models.DateTimeField(default=django.utils.timezone.now)),
                ('use_chromatic', models.BooleanField(default=True, verbose_name='Use the chromatic index')),
                ('use_forecast', models.BooleanField(default=True, verbose_name='Use the forecast')),
                ('variant', models.CharField(choices=[('auto', 'Matrix when the strap sends movement, else logged'), ('logged', 'Logged breaks'), ('matrix', 'Rest matrix')], default='auto', max_length=8, verbose_name='Variant of the index')),
                ('clock_curves', models.JSONField(blank=True, default=dict)),
                ('first_prompt_kss', models.PositiveSmallIntegerField(choices=[(6, 'KSS 6'), (7, 'KSS 7'), (8, 'KSS 8'), (9, 'KSS 9')], default=6, verbose_name='First prompt at')),
                ('escalation_kss', models.PositiveSmallIntegerField(choices=[(6, 'KSS 6'), (7, 'KSS 7'), (8, 'KSS 8'), (9, 'KSS 9')], default=8, help_text='Only if the wearer agreed.', verbose_name='Tell a supervisor of an unanswered prompt from')),
                ('journey_kss', models.PositiveSmallIntegerField(choices=[(6, 'KSS 6'), (7, 'KSS 7'), (8, 'KSS 8'), (9, 'KSS 9')], default=7, verbose_name='Advise against driving home from')),
                ('check_in_interval_min', models.PositiveSmallIntegerField(default=180, validators=[django.core.validators.MinValueValidator(60), django.core.validators.MaxValueValidator(720)], verbose_name='Minutes between check-ins')),
                ('ask_optional_items', models.BooleanField(default=False, verbose_name='Add the optional items to check-ins')),
                ('ask_fatigue_rating', models.BooleanField(default=False, verbose_name='Add a 0-10 fatigue rating to check-ins')),
                ('ask_reaction_test', models.BooleanField(default=False, verbose_name='Offer the reaction test at each end of a shift')),
                ('ask_fatigue_scale', models.BooleanField(default=False, verbose_name='Offer the 14-item fatigue scale at each end of a shift')),
                ('ask_workload', models.BooleanField(default=False, verbose_name='Ask about workload after an operation')),
                ('fatigue_scale_wording', models.TextField(blank=True, help_text='14 lines, the 8 physical items first. Leave empty to use short topic labels.', max_length=4000, verbose_name='Licensed wording of the fatigue scale')),
                ('changed_by', models.ForeignKey(null=True, on_delete=django.db.models.deletion.SET_NULL, related_name='+', to=settings.AUTH_USER_MODEL)),
                ('team', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='settings_history', to='people.team')),
            ],
            options={
                'ordering': ('-id',),
            },
        ),
        migrations.CreateModel(
            name='Token',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('purpose', models.CharField(choices=[('api', 'Api'), ('invitation', 'Invitation'), ('sign_in', 'Sign In'), ('password', 'Password')], max_length=12)),
                ('digest', models.CharField(max_length=64, unique=True)),
                ('created_at', models.DateTimeField(default=django.utils.timezone.now)),
                ('expires_at', models.DateTimeField(null=True)),
                ('person', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='tokens', to=settings.AUTH_USER_MODEL)),
            ],
        ),
        migrations.CreateModel(
            name='AuditEntry',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('actor_name', models.CharField(max_length=100)),
                ('action', models.CharField(max_length=300)),
                ('at', models.DateTimeField(default=django.utils.timezone.now)),
                ('actor', models.ForeignKey(null=True, on_delete=django.db.models.deletion.SET_NULL, related_name='+', to=settings.AUTH_USER_MODEL)),
                ('subject', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='audit_entries', to=settings.AUTH_USER_MODEL)),
            ],
            options={
                'ordering': ('-at', '-id'),
                'indexes': [models.Index(fields=['subject', 'at'], name='people_audi_subject_d515c5_idx'), models.Index(fields=['actor', 'at'], name='people_audi_actor_i_7a68c2_idx')],
            },
        ),
        migrations.AddConstraint(
            model_name='person',
            constraint=models.UniqueConstraint(condition=models.Q(('mobile', ''), _negated=True), fields=('mobile',), name='one_person_per_mobile', violation_error_message='Someone already has this mobile number.'),
        ),
        migrations.AddConstraint(
            model_name='teamsettings',
            constraint=models.CheckConstraint(condition=models.Q(('use_chromatic', True), ('use_forecast', True), _connector='OR'), name='one_model_is_used', violation_error_message='Keep at least one model on, or nobody will be prompted.'),
        ),
    ]
