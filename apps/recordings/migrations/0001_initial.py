import django.db.models.deletion
import django.utils.timezone
import uuid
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
            name='Device',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('name', models.CharField(max_length=60)),
                ('token_digest', models.CharField(blank=True, db_index=True, max_length=64)),
                ('owner', models.OneToOneField(null=True, on_delete=django.db.models.deletion.CASCADE, related_name='own_device', to=settings.AUTH_USER_MODEL)),
                ('team', models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='devices', to='people.team')),
            ],
            options={
                'ordering': ('name',),
            },
        ),
        migrations.CreateModel(
            name='Assignment',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('start', models.DateTimeField()),
                ('end', models.DateTimeField(null=True)),
                ('wearer', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='assignments', to=settings.AUTH_USER_MODEL)),
                ('device', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='assignments', to='recordings.device')),
            ],
            options={
                'ordering': ('start', 'id'),
            },
        ),
        migrations.CreateModel(
            name='Minute',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('start', models.DateTimeField()),
                ('hr_bpm', models.FloatField(null=True)),
                ('rmssd_ms', models.FloatField(null=True)),
                ('sdnn_ms', models.FloatField(null=True)),
                ('root_rr', models.FloatField(null=True)),
                ('coverage', models.FloatField()),
                ('vm_mg', models.FloatField(null=True)),
                ('skin_c', models.FloatField(null=True)),
                ('skin_min_c', models.FloatField(null=True)),
                ('skin_max_c', models.FloatField(null=True)),
                ('strap', models.CharField(choices=[('ok', 'Good signal'), ('poor_contact', 'Poor contact'), ('off', 'Strap off'), ('no_data', 'No data')], max_length=12)),
                ('withheld', models.TextField(null=True)),
                ('wearer', models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.CASCADE, related_name='minutes', to=settings.AUTH_USER_MODEL)),
            ],
        ),
        migrations.CreateModel(
            name='Upload',
            fields=[
                ('id', models.UUIDField(default=uuid.uuid4, primary_key=True, serialize=False)),
                ('digest', models.CharField(max_length=64)),
                ('files', models.JSONField()),
                ('options', models.JSONField(default=dict)),
                ('size_bytes', models.BigIntegerField()),
                ('received_at', models.DateTimeField(default=django.utils.timezone.now)),
                ('status', models.CharField(choices=[('queued', 'Queued'), ('done', 'Done'), ('failed', 'Failed')], default='queued', max_length=6)),
                ('is_brief', models.BooleanField(default=False)),
                ('claimed_until', models.DateTimeField(null=True)),
                ('attempts', models.PositiveSmallIntegerField(default=0)),
                ('processed_at', models.DateTimeField(null=True)),
                ('reason', models.TextField(blank=True)),
                ('warnings', models.JSONField(default=list)),
                ('signals', models.JSONField(default=list)),
                ('start', models.DateTimeField(null=True)),
                ('end', models.DateTimeField(null=True)),
                ('device', models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.CASCADE, related_name='uploads', to='recordings.device')),
                ('holder', models.ForeignKey(db_index=False, null=True, on_delete=django.db.models.deletion.SET_NULL, related_name='uploads', to=settings.AUTH_USER_MODEL)),
            ],
        ),
        migrations.CreateModel(
            name='Piece',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('start', models.DateTimeField()),
                ('end', models.DateTimeField()),
                ('key', models.CharField(max_length=200)),
                ('wearer', models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.CASCADE, related_name='pieces', to=settings.AUTH_USER_MODEL)),
                ('upload', models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.CASCADE, related_name='pieces', to='recordings.upload')),
            ],
        ),
        migrations.CreateModel(
            name='Block',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('start', models.DateTimeField()),
                ('vlf_ms2', models.FloatField(null=True)),
                ('lf_ms2', models.FloatField(null=True)),
                ('hf_ms2', models.FloatField(null=True)),
                ('lf_hf', models.FloatField(null=True)),
                ('hue_deg', models.FloatField(null=True)),
                ('vm_mg', models.FloatField(null=True)),
                ('movement', models.CharField(max_length=10, null=True)),
                ('withheld', models.TextField(null=True)),
                ('wearer', models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.CASCADE, related_name='blocks', to=settings.AUTH_USER_MODEL)),
            ],
            options={
                'constraints': [models.UniqueConstraint(fields=('wearer', 'start'), name='one_block_per_start')],
            },
        ),
        migrations.AddConstraint(
            model_name='device',
            constraint=models.UniqueConstraint(fields=('team', 'name'), name='one_device_per_name'),
        ),
        migrations.AddConstraint(
            model_name='assignment',
            constraint=models.UniqueConstraint(condition=models.Q(('end', None)), fields=('device',), name='one_wearer_at_a_time'),
        ),
        migrations.AddConstraint(
            model_name='assignment',
            constraint=models.CheckConstraint(condition=models.Q(('end', None), ('end__gte', models.F('start')), _connector='OR'), name='assignment_is_in_order'),
        ),
        migrations.AddConstraint(
            model_name='minute',
            constraint=models.UniqueConstraint(fields=('wearer', 'start'), name='one_minute_per_start'),
        ),
        migrations.AddIndex(
            model_name='upload',
            index=models.Index(fields=['device', 'received_at'], name='recordings__device__3d406c_idx'),
        ),
        migrations.AddIndex(
            model_name='upload',
            index=models.Index(fields=['holder', 'received_at'], name='recordings__holder__181d84_idx'),
        ),
        migrations.AddIndex(
            model_name='upload',
            index=models.Index(condition=models.Q(('status', 'queued')), fields=['received_at'], name='queued_uploads'),
        ),
        migrations.AddConstraint(
            model_name='upload',
            constraint=models.UniqueConstraint(fields=('device', 'digest'), name='one_upload_per_content'),
        ),
        migrations.AddIndex(
            model_name='piece',
            index=models.Index(fields=['wearer', 'start'], name='recordings__wearer__53a957_idx'),
        ),
        migrations.AddConstraint(
            model_name='piece',
            constraint=models.UniqueConstraint(fields=('upload', 'wearer', 'start'), name='one_piece_per_start'),
        ),
    ]
