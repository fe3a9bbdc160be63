FROM python:3.12-slim AS build
WORKDIR /source
COPY . .
RUN python -m venv /opt/ics209 \
    && /opt/ics209/bin/pip install --no-cache-dir --constraint constraints.txt '.[postgresql]'

FROM python:3.12-slim
RUN useradd --system --uid 10209 --user-group --home-dir /var/lib/ics209 ics209 \
    && install --directory --owner ics209 --group ics209 --mode 700 /var/lib/ics209
COPY --from=build /opt/ics209 /opt/ics209
ENV PATH=/opt/ics209/bin:$PATH ICS209_DATA_DIR=/var/lib/ics209
USER 10209
WORKDIR /var/lib/ics209
VOLUME /var/lib/ics209
EXPOSE 8209
HEALTHCHECK --start-period=30s \
    CMD ["python", "-c", "import urllib.request as u; u.build_opener(u.ProxyHandler({})).open('http://127.0.0.1:8209/readyz')"]
ENTRYPOINT ["ics209"]
CMD ["serve", "--host", "0.0.0.0"]
