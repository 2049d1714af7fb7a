# Any Debian image with Python 3.11 or later, its headers and its venv module will do as the base.
ARG BASE=python:3.12-slim

FROM ${BASE} AS build
RUN apt-get update && apt-get install -y --no-install-recommends build-essential
COPY . /source
RUN python3 -m venv /opt/pivotry && /opt/pivotry/bin/pip install --no-cache-dir "/source[s3]"

FROM ${BASE}
RUN useradd --create-home --uid 10001 pivotry && install -d -o pivotry /data /spill
COPY --from=build /opt/pivotry /opt/pivotry
ENV PATH=/opt/pivotry/bin:$PATH PIVOTRY_DATA_DIR=/data
USER pivotry
EXPOSE 8470
CMD ["pivotry", "serve", "--host", "0.0.0.0"]
