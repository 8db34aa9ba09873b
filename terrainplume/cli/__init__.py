"""The command line. Heavy libraries are imported only once a command runs."""

import logging
import os
import sys

from terrainplume.errors import InputError
from terrainplume.notes import log

BAD_INPUT, FAILURE = 2, 1


def main() -> None:
    from terrainplume.cli.app import app

    # Our own threads do the work; BLAS's would only spin beside them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    log.addHandler(logging.StreamHandler())
    log.setLevel(logging.INFO)
    log.propagate = False
    try:
        app(prog_name="terrainplume")
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(BAD_INPUT)
    except (OSError, MemoryError) as error:
        print(
            f"Error: {str(error) or 'out of memory'}. Earlier results are untouched.",
            file=sys.stderr,
        )
        sys.exit(FAILURE)
