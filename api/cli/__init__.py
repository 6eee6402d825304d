"""The `lotship` command. Exit status: 0 done, 1 no plan or a failed row or check, 2 bad input.

May import: `models`, `data`, `solvers`, `analysis`, `views`, `api`, `api.jobs`, `api.app`.
"""

import io
import os
import sys
from collections.abc import Sequence
from contextlib import nullcontext

from ..data.progress import showing_progress
from ..jobs.flags import Flags
from ..jobs.messages import Messages
from ..jobs.settings import write_settings
from ..models.errors import InputError, LotshipError
from .arguments import apply_settings
from .output import tell, tell_message
from .parser import make_parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command on these arguments, by default the process's own, and return its exit status.

    A command finds its `Flags` in `args.flags`, and the `Messages` to add to in `args.messages`.
    """
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a part's name may not fit the console's code page
    arguments = make_parser().parse_args(argv)
    arguments.messages = Messages(tell_message)
    try:
        with arguments.messages.collecting(), showing_progress() if "fitted" in arguments else nullcontext():
            is_new = apply_settings(arguments)
            arguments.flags = Flags(vars(arguments))
            status = arguments.run(arguments)
        if is_new:
            write_settings(path := arguments.settings, vars(arguments))
            tell(f"Saved these flags in {path}. Next time, --settings {path} stands for them.")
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
