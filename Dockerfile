FROM python:3.11-slim-bookworm AS build
WORKDIR /src
COPY requirements.lock ./
RUN python -m pip install --no-cache-dir --target /opt/uv --constraint requirements.lock uv

# The dependencies come first, so that a change to the source leaves their layer alone.
COPY pyproject.toml ./
RUN python -m venv --without-pip /opt/reblock \
    && /opt/uv/bin/uv pip install --python /opt/reblock --constraint requirements.lock --requirement pyproject.toml
COPY README.md ./
COPY services ./services
RUN /opt/uv/bin/uv build --wheel --python /opt/reblock \
    && /opt/uv/bin/uv pip install --python /opt/reblock --no-deps dist/*.whl

# Numba's cache fits only the processor that it was compiled for, and "generic" is every one of an architecture.
# The imports leave bytecode for the modules that the service uses, and for no others.
ARG SOLVER_METHODS=default
RUN echo "$SOLVER_METHODS" > methods \
    && NUMBA_CPU_NAME=generic NUMBA_CACHE_DIR=/opt/reblock/numba-cache \
        xargs /opt/reblock/bin/python -m reblock.solvers.precompile < methods \
    && /opt/reblock/bin/python -c "import reblock.cli.main, reblock.cli.serve, reblock.service.ingest.service"
COPY deploy/entrypoint.sh /opt/reblock/bin/entrypoint
RUN chmod 755 /opt/reblock/bin/entrypoint && chmod -R a+rX /opt/reblock && mkdir /opt/data


FROM python:3.11-slim-bookworm
COPY --from=build /opt/reblock /opt/reblock
# A new volume that is mounted here takes this folder's owner.
COPY --from=build --chown=10001:10001 /opt/data /data
ENV PATH=/opt/reblock/bin:$PATH \
    HOME=/tmp \
    NUMBA_CPU_NAME=generic \
    NUMBA_CACHE_DIR=/tmp/numba-cache \
    PYTHONDONTWRITEBYTECODE=1 \
    PYTHONUNBUFFERED=1
USER 10001:10001
WORKDIR /tmp
EXPOSE 8080
ENTRYPOINT ["/opt/reblock/bin/entrypoint"]
CMD ["demo", "--headless"]
