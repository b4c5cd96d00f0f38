import apps.integrations.hosts
import apps.integrations.models
import django.db.models.deletion
import django.utils.timezone
import uuid
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
        ('people', '0001_initial'),
        ('shifts', '0001_initial'),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name='Webhook',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('name', models.CharField(help_text='Wearers see it in the list of who has had their data.', max_length=60)),
                ('url', models.CharField(max_length=1000, validators=[apps.integrations.hosts.validate_listed], verbose_name='Address')),
                ('secret', models.CharField(default=apps.integrations.models.new_secret, max_length=60)),
                ('on_prompt', models.BooleanField(default=True, verbose_name='Send prompts')),
                ('on_cover', models.BooleanField(default=True, verbose_name='Send requests for cover')),
                ('on_stale_strap', models.BooleanField(default=True, verbose_name='Send stale straps')),
                ('team', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='webhooks', to='people.team')),
            ],
            options={
                'ordering': ('name', 'id'),
            },
        ),
        migrations.CreateModel(
            name='Acknowledgement',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('cause', models.CharField(max_length=80)),
                ('at', models.DateTimeField(default=django.utils.timezone.now)),
                ('comment', models.CharField(blank=True, max_length=200)),
                ('by', models.ForeignKey(null=True, on_delete=django.db.models.deletion.SET_NULL, related_name='+', to=settings.AUTH_USER_MODEL)),
                ('shift', models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.CASCADE, related_name='acknowledgements', to='shifts.shift')),
            ],
            options={
                'constraints': [models.UniqueConstraint(fields=('shift', 'cause'), name='one_acknowledgement_per_alarm')],
            },
        ),
        migrations.CreateModel(
            name='WebhookCall',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('cause', models.CharField(max_length=80, unique=True)),
                ('body', models.TextField()),
                ('created_at', models.DateTimeField(default=django.utils.timezone.now)),
                ('expires_at', models.DateTimeField()),
                ('state', models.CharField(choices=[('waiting', 'Waiting'), ('sending', 'Sending'), ('unknown', 'May not have been sent'), ('sent', 'Sent'), ('failed', 'Failed'), ('delivered', 'Delivered'), ('expired', 'Expired unsent'), ('cancelled', 'No longer needed')], default='waiting', max_length=10)),
                ('attempts', models.PositiveSmallIntegerField(default=0)),
                ('next_attempt_at', models.DateTimeField(default=django.utils.timezone.now)),
                ('claimed_at', models.DateTimeField(null=True)),
                ('sent_at', models.DateTimeField(null=True)),
                ('error', models.CharField(blank=True, max_length=200)),
                ('event', models.CharField(choices=[('prompt', 'Prompt'), ('cover', 'Request for cover'), ('stale_strap', 'Stale strap'), ('test', 'Test')], max_length=11)),
                ('event_id', models.UUIDField(default=uuid.uuid4)),
                ('person', models.ForeignKey(null=True, on_delete=django.db.models.deletion.CASCADE, related_name='webhook_calls', to=settings.AUTH_USER_MODEL)),
                ('webhook', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='calls', to='integrations.webhook')),
            ],
            options={
                'indexes': [models.Index(fields=['state'], name='integration_state_f5d697_idx'), models.Index(fields=['created_at'], name='integration_created_c9d0fc_idx')],
            },
        ),
    ]
