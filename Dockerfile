FROM python:3.11-slim

COPY . /source
RUN pip install --no-cache-dir --constraint /source/constraints.txt /source \
    && rm -r /source \
    && useradd --uid 1000 --create-home monitor \
    && install --directory --owner monitor /site

# The caches live in the mounted folder, so that compiled code outlasts the container.
ENV NUMBA_CACHE_DIR=/site/.cache/numba MPLCONFIGDIR=/site/.cache/matplotlib PYTHONUNBUFFERED=1
USER monitor
WORKDIR /site
ENTRYPOINT ["monitor"]
CMD ["schedule"]
