FROM python:3.11-bookworm AS build
ARG EXTRAS=s3,sso
WORKDIR /source
COPY pyproject.toml README.md docker/constraints.txt ./
COPY apps apps
COPY shiftmon shiftmon
COPY templates templates
RUN python -m venv /opt/shiftmon \
    && /opt/shiftmon/bin/pip install --no-cache-dir --constraint constraints.txt ".[${EXTRAS}]"

FROM python:3.11-slim-bookworm
RUN useradd --uid 10001 --no-create-home --home-dir /tmp shiftmon \
    && install --directory --owner shiftmon --mode 700 /data /data/tmp
COPY --from=build /opt/shiftmon /opt/shiftmon
# TMPDIR is on disk because a large upload is spooled there.
ENV PATH=/opt/shiftmon/bin:$PATH \
    PYTHONUNBUFFERED=1 \
    OMP_NUM_THREADS=1 \
    MALLOC_MMAP_THRESHOLD_=8388608 \
    MALLOC_TRIM_THRESHOLD_=67108864 \
    SHIFTMON_DATA_DIR=/data \
    TMPDIR=/data/tmp
USER 10001
WORKDIR /data
VOLUME /data
EXPOSE 8000
CMD ["shiftmon", "serve", "--host", "0.0.0.0"]
