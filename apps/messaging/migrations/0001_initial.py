import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name='Message',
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
                ('purpose', models.CharField(choices=[('check_in', 'Check-in'), ('reminder', 'Reminder'), ('prompt', 'Prompt'), ('cover', 'Request for cover'), ('invitation', 'Invitation'), ('sign_in', 'Sign-in')], max_length=12)),
                ('to', models.CharField(max_length=20)),
                ('provider_id', models.CharField(blank=True, max_length=64)),
                ('person', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='texts', to=settings.AUTH_USER_MODEL)),
            ],
            options={
                'indexes': [models.Index(fields=['state', 'next_attempt_at'], name='unsent_messages'), models.Index(fields=['created_at'], name='messaging_m_created_d51bc4_idx')],
            },
        ),
    ]
