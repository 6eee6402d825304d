"""The `lotship` command. Exit status: 0 done, 1 no plan or a failed row or check, 2 bad input.

May import: `models`, `data`, `solvers`, `analysis`, `views`, `api`, `api.jobs`.
"""

import io
import os
import sys
import warnings
from collections.abc import Sequence
from contextlib import nullcontext

from ..data.progress import showing_progress
from ..models.errors import InputError, LotshipError, LotshipWarning
from .output import tell
from .parser import make_parser
from .settings import apply_settings, save_settings


def main(argv: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a part's name may not fit the console's code page
    arguments = make_parser().parse_args(argv)
    arguments.warnings = []

    def show(message: Warning | str, *_: object, **__: object) -> None:
        if str(message) not in arguments.warnings:
            arguments.warnings.append(str(message))
            tell(f"lotship: warning: {message}")

    try:
        with warnings.catch_warnings(), showing_progress() if "fitted" in arguments else nullcontext():
            warnings.simplefilter("always", LotshipWarning)
            warnings.showwarning = show
            is_new = apply_settings(arguments)
            status = arguments.run(arguments)
        if is_new:
            save_settings(arguments)
        sys.stdout.flush()
    except LotshipError as error:
        tell(f"lotship: {error}")
        return 2 if isinstance(error, InputError) else 1
    except BrokenPipeError:  # the reader, such as `head`, has all it wants
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except KeyboardInterrupt:
        return 130
    return int(status or 0)
