# From the repository's root: docker build --file deploy/Dockerfile --tag sigaut:0.1.0 .
FROM python:3.12-bookworm AS build
COPY . /source
RUN python -m venv /opt/sigaut && /opt/sigaut/bin/pip install --no-cache-dir /source kafka-python

FROM python:3.12-slim-bookworm
COPY --from=build /opt/sigaut /opt/sigaut
COPY examples /opt/sigaut/examples
RUN install --directory --owner 10001 --group 10001 --mode 700 /var/lib/sigaut
ENV PATH=/opt/sigaut/bin:$PATH
USER 10001:10001
WORKDIR /var/lib/sigaut
ENTRYPOINT ["sigaut"]
CMD ["--help"]
