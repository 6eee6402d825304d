"""The `lotship` command. Exit status: 0 done, 1 no plan or a failed row or check, 2 bad input."""

import io
import os
import sys
import warnings
from collections.abc import Sequence

from ..models.errors import InputError, LotshipError, LotshipWarning
from .output import tell
from .parser import make_parser


def main(argv: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a part's name may not fit the console's code page
    arguments = make_parser().parse_args(argv)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", LotshipWarning)
            warnings.showwarning = lambda message, *_, **__: tell(f"lotship: warning: {message}")
            status = arguments.run(arguments)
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
