"""The job of `lotship report`: from one part, or a table of parts, to an HTML page."""

from collections.abc import Iterable

import pandas as pd

from ..solvers.options import ModelKeywords
from ..views.reports.report import page_of_parts, report, write_page
from .messages import Messages
from .request import Request, read_many_parts, read_one_part


def run_report(
    request: Request,
    raw: pd.DataFrame,
    shipments: Iterable[float] | None = None,
    part: str | None = None,
    messages: Messages | None = None,
) -> str:
    """The page for a table from `read_any`, which is also written if the request names an output."""
    messages, options = messages or Messages(), request.options
    with messages.collecting():
        if len(raw) == 1 and part is None and options.today is None and options.fitted is None:
            problem, own = read_one_part(raw, request, messages)
            keywords = own.as_keywords(ModelKeywords)
            return report(problem, request.output, request.policies, shipments=shipments, **keywords)
        parts = read_many_parts(raw, request, messages, overrides=len(raw) == 1)[0]
        return write_page(page_of_parts(parts, request.policies, options, shipments, part), request.output)
