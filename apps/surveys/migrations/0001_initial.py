import django.db.models.deletion
import django.utils.timezone
import shiftmon.site.links
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
        ('messaging', '0001_initial'),
        ('shifts', '0001_initial'),
    ]

    operations = [
        migrations.CreateModel(
            name='CheckIn',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('kind', models.CharField(choices=[('start', 'Start of shift'), ('periodic', 'Check-in'), ('end', 'End of shift'), ('extra', 'Extra check-in'), ('workload', 'After the operation'), ('reaction', 'Reaction test'), ('fatigue_scale', 'Fatigue scale')], max_length=13)),
                ('token', models.CharField(default=shiftmon.site.links.new_token, max_length=32, unique=True)),
                ('due_at', models.DateTimeField()),
                ('created_at', models.DateTimeField(default=django.utils.timezone.now)),
                ('expires_at', models.DateTimeField()),
                ('awaits_reminder', models.BooleanField(default=False)),
                ('shift', models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.CASCADE, related_name='check_ins', to='shifts.shift')),
                ('text', models.OneToOneField(null=True, on_delete=django.db.models.deletion.SET_NULL, related_name='+', to='messaging.message')),
            ],
            options={
                'ordering': ('due_at', 'id'),
            },
        ),
        migrations.CreateModel(
            name='Answer',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('given_at', models.DateTimeField()),
                ('received_at', models.DateTimeField(default=django.utils.timezone.now)),
                ('kss', models.PositiveSmallIntegerField(null=True)),
                ('incident', models.CharField(blank=True, choices=[('no', 'No'), ('near_miss', 'Near miss'), ('error', 'Error'), ('unsure', 'Unsure')], max_length=9)),
                ('values', models.JSONField(default=dict)),
                ('check_in', models.OneToOneField(on_delete=django.db.models.deletion.CASCADE, related_name='answer', to='surveys.checkin')),
            ],
            options={
                'ordering': ('given_at', 'id'),
            },
        ),
        migrations.AddIndex(
            model_name='checkin',
            index=models.Index(condition=models.Q(('awaits_reminder', True)), fields=['expires_at'], name='awaiting_reminders'),
        ),
        migrations.AddConstraint(
            model_name='checkin',
            constraint=models.UniqueConstraint(fields=('shift', 'kind', 'due_at'), name='one_check_in_per_due_time'),
        ),
        migrations.AddConstraint(
            model_name='answer',
            constraint=models.CheckConstraint(condition=models.Q(('kss__range', (1, 9))), name='kss_is_on_the_scale'),
        ),
    ]
