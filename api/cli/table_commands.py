"""The commands on tables and records. Each returns its exit status, and its docstring is its help."""

from argparse import Namespace

from ..data.schedule.faults import error_lines
from ..jobs.batch import run_batch
from ..jobs.fit import run_fit
from ..jobs.groups import Sharing, run_groups, shared_budgets, shared_lot, shared_trucks
from ..jobs.plan_files import csv_dialect
from ..jobs.report import run_report
from ..jobs.schedule import ScheduleRequest, run_schedule
from ..views.plots.canvas import save_plot
from ..views.plots.groups import draw_groups
from ..views.text.groups import group_text
from . import arguments
from .output import print_csv, print_json, show, tell, tell_errors


def batch(args: Namespace) -> int:
    """Solve every part in a spreadsheet."""
    request = arguments.request_of(args)
    planned = run_batch(request, args.best_only, args.messages)
    if args.json:
        print_json(planned.table)
    elif not args.output:
        print_csv(planned.table, csv_dialect(planned, request))
    tell_errors(planned.table)
    tell(planned.summary)
    return 1 if planned.failed else 0


def share_trucks(args: Namespace) -> int:
    """Plan a vendor's parts on shared trucks."""
    return _share(args, shared_trucks(args.flags))


def share_lot(args: Namespace) -> int:
    """Plan one set-up for all the buyers of a part."""
    return _share(args, shared_lot(args.flags))


def share_budgets(args: Namespace) -> int:
    """Plan parts within budgets that they share."""
    return _share(args, shared_budgets(args.flags))


def _share(args: Namespace, sharing: Sharing) -> int:
    planned, (plans, errors, table) = run_groups(arguments.request_of(args), sharing, args.by, args.messages)
    if args.plot and plans:
        save_plot(args.plot, draw_groups, plans)
    text = "\n\n".join(f"{name}\n{group_text(group)}".lstrip("\n") for name, group in plans.items())
    groups = [{"group": name, **group.to_dict()} for name, group in plans.items()]
    show(args, {"groups": groups, "rows": table}, text)
    tell(*(f"{name}: {error}" for name, error in errors.items()))
    if args.by is not None:
        tell(planned.summary)
    return 1 if errors else 0


def schedule(args: Namespace) -> int:
    """Plan what to make and ship in each coming week, from today's stock."""
    plan = run_schedule(ScheduleRequest.of(args.flags, args.file), args.messages).schedule
    if args.json:
        print_json(plan.to_dict())
    else:
        print(plan)
    tell(*error_lines(plan.with_labels().errors))
    return 1 if len(plan.errors) else 0


def fit(args: Namespace) -> int:
    """Estimate rates from inspections, and demand from a sales history."""
    fitted = run_fit(args.files, args.flags.record_options(), args.output, args.messages)
    show(args, fitted.table, fitted.text)
    tell_errors(fitted.table)
    tell(fitted.summary)
    if args.output:
        example = f"lotship batch ITEMS --fitted {args.output} --fill-rate 99%"
        tell(f"Wrote {args.output}. To plan with it: {example}")
    return 1 if fitted.failed else 0


def report(args: Namespace) -> int:
    """Write a self-contained HTML report on one part or a table of parts."""
    request = arguments.request_of(args)
    raw = arguments.raw_table(args, request)
    run_report(request, raw, arguments.shipments(args), args.part, args.messages)
    tell(f"Wrote {args.output}.")
    return 0
