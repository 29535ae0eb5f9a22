FROM python:3.11-slim AS build
WORKDIR /source
RUN python -m venv /opt/damplatform
COPY requirements/run.txt requirements/
RUN /opt/damplatform/bin/pip install --no-cache-dir --require-hashes -r requirements/run.txt
COPY . .
RUN /opt/damplatform/bin/pip install --no-cache-dir --no-deps .

FROM python:3.11-slim
COPY --from=build /opt/damplatform /opt/damplatform
RUN useradd --uid 10001 --create-home damplatform && install -d -o damplatform -m 700 /data /backups
ENV PATH=/opt/damplatform/bin:$PATH DAMPLATFORM_HOME=/data DAMPLATFORM_BIND=0.0.0.0:8000 PYTHONUNBUFFERED=1
USER 10001
WORKDIR /home/damplatform
VOLUME /data
EXPOSE 8000
CMD ["gunicorn", "-c", "python:damplatform.gunicorn", "damplatform.wsgi"]
