"""The command line. Heavy libraries are imported only once a command runs."""

import atexit
import gc
import logging
import os
import sys

from terrainplume.common.errors import InputError
from terrainplume.common.notes import log

BAD_INPUT, FAILURE, INTERRUPTED = 2, 1, 130


def main() -> None:
    from terrainplume.cli.app import app

    # Our own threads do the work; BLAS's would only spin beside them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make many objects and no garbage; sweeping them, now and at exit, takes half a second.
    gc.set_threshold(2_000_000)
    # A thread that is back from compiled code should not wait long for one that imports.
    sys.setswitchinterval(1e-3)
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    log.addHandler(logging.StreamHandler())
    log.setLevel(logging.INFO)
    log.propagate = False
    try:
        app(prog_name="terrainplume")
    except SystemExit as ending:
        if ending.code == INTERRUPTED:  # all is tidied, so no thread is waited for
            sys.stderr.flush()
            os._exit(INTERRUPTED)
        raise
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(BAD_INPUT)
    except (OSError, MemoryError) as error:
        cause = str(error) or "out of memory"
        print(f"Error: {cause}. Earlier results are untouched.", file=sys.stderr)
        sys.exit(FAILURE)
