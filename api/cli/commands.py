"""The commands on one part, and those that need none.

Each returns its exit status, and its docstring is its help.

Files are written before anything is printed, since a reader such as `head` can end the command early.
"""

from argparse import Namespace
from dataclasses import replace
from typing import cast

import lotship

from ..analysis import reproduce as paper
from ..analysis.break_even import crossings_in
from ..analysis.compare import AGREEMENT, compare_plans
from ..analysis.sensitivity import require_smooth
from ..app.server import serve
from ..data.writers.table import check_format, write_table
from ..data.writers.template import write_template
from ..jobs.flags import split_pair
from ..models.case import ModelOptions
from ..models.policies import find_policy
from ..solvers.backends.registry import list_solvers
from ..solvers.options import ModelKeywords, RunKeywords, SolveKeywords, SolveOptions
from ..solvers.solve import find_plan
from ..views.plots.canvas import save_plot
from ..views.plots.paper_figures import draw_figures
from ..views.plots.plans import draw_policy_map, draw_sweep
from ..views.text import summaries
from ..views.text.formatting import table_text
from . import arguments
from .output import print_json, show, tell, tell_errors


def compare(args: Namespace) -> int:
    """Find each policy's best plan, and the cheapest policy."""
    problem, options = arguments.one_part(args)
    if args.plot:
        require_smooth(options, "--plot")
    table, plans = compare_plans(problem, args.flags.policies(), options)
    if args.plot and plans:
        solved = [plan.policy for plan in plans]
        save_plot(args.plot, lotship.plot_cost_by_n, problem, solved, **options.as_keywords(ModelKeywords))
    show(args, table, summaries.of_comparison(table, plans))
    tell_errors(table)
    return 0 if plans else 1


def _best_plan(args: Namespace, problem: lotship.Problem, options: SolveOptions) -> lotship.Plan:
    """Find the plan of `solve` and `simulate`. Where whole packs cannot be proven, the plan is rounded."""
    policy, pack = args.flags.policy(), options.pack_size
    is_proven = policy == "equal" or (policy == "optimal" and options.solver == "enumeration")
    if pack is None or is_proven or options.fill_rate:
        return find_plan(problem, find_policy(policy), options)
    unrounded = find_plan(problem, find_policy(policy), replace(options, pack_size=None))
    return unrounded.rounded(cast(float, pack))


def solve(args: Namespace) -> int:
    """Find one policy's best plan, with its costs and timetable."""
    problem, options = arguments.one_part(args)
    plan, sizes = _best_plan(args, problem, options), arguments.shipments(args)
    fill_rate = cast(float | None, options.fill_rate)
    today = None if sizes is None else lotship.evaluate(problem, sizes, plan.accounting, fill_rate=fill_rate)
    for path, draw in ((args.plot, lotship.plot_stock), (args.plot_costs, lotship.plot_costs)):
        if path:
            save_plot(path, draw, plan)
    if args.json:
        saving = {} if today is None else {"today": today.to_dict(), "saving": today.cost - plan.cost}
        print_json(plan.to_dict() | {"timetable": plan.timetable()} | saving)
    else:
        print(summaries.of_plan(plan, today))
    return 0


def check(args: Namespace) -> int:
    """Check solvers against the closed-form enumeration."""
    problem, options = arguments.one_part(args)
    keywords = options.as_keywords(ModelKeywords) | options.as_keywords(RunKeywords)
    table = lotship.check(problem, args.flags.policies(), args.solver, **keywords)
    show(args, table, table_text(table, list(table.columns[:-1])))
    tell_errors(table)
    runs = table.agrees[table.solver != "enumeration"].dropna()
    tell(f"{runs.sum()} of {len(runs)} solver runs agree with enumeration within {AGREEMENT:g} of cost - U.")
    return 0 if len(runs) and runs.all() else 1


def simulate(args: Namespace) -> int:
    """Carry out the best plan, or the given shipments, in a simulation."""
    problem, options = arguments.one_part(args)
    sizes = arguments.shipments(args)
    if sizes is None:
        plan = _best_plan(args, problem, options)
    else:
        fill_rate = cast(float | None, options.fill_rate)
        plan = lotship.evaluate(problem, sizes, args.accounting, delivery=args.delivery, fill_rate=fill_rate)
        unused = [name for name in ("pack_size", "service_level") if getattr(args, name) is not None]
        if unused := unused + list(options.limits.given()):
            tell(f"lotship: warning: --shipments is simulated as given, without {', '.join(unused)}.")
    result = lotship.simulate(plan, args.cycles, args.seed)
    if args.plot:
        save_plot(args.plot, lotship.plot_stock, result)
    show(args, result.to_dict(), str(result))
    return 0


def coordination(args: Namespace) -> int:
    """Show what each side pays deciding alone and jointly."""
    problem, options = arguments.one_part(args)
    result = lotship.coordination(problem, args.flags.policy(), **options.as_keywords(SolveKeywords))
    show(args, result.to_dict(), str(result))
    return 0


def sweep(args: Namespace) -> int:
    """Vary a field, and find where the best policy changes."""
    problem, options = arguments.one_part(args)
    if args.output:
        check_format(args.output)
    field, values = arguments.swept_values(args, args.field, args.values)
    policies, keywords = args.flags.policies(), options.as_keywords(SolveKeywords)
    if args.against:
        other, down = arguments.swept_values(args, *split_pair(args.against, "--against"))
        cells = lotship.policy_map(problem, field, values, other, down, policies, **keywords)
        table = cells.melt(ignore_index=False, value_name="policy").reset_index().infer_objects()
        result, text = table, table_text(table, [field, other, "policy"])
        failed = table.policy.isna().any()
        if args.plot:
            save_plot(args.plot, draw_policy_map, problem, cells, policies)
    else:
        table = lotship.sweep(problem, field, values, policies, **keywords)
        points = crossings_in(table, problem, field, policies, options.only(ModelOptions).only(SolveOptions))
        result, text = {"sweep": table, "break_even": points}, summaries.of_sweep(table, field, points)
        tell_errors(table)
        failed = table.error.notna().any()
        if args.plot:
            save_plot(args.plot, draw_sweep, problem, field, table, points)
    if args.output:
        write_table(table, args.output)
    show(args, result, text)
    return 1 if failed else 0


def reproduce(args: Namespace) -> int:
    """Compute the paper's Tables 1 to 3 beside the printed values."""
    table = paper.reproduce(args.solver)
    if args.figures:
        tell(f"Drew {len(draw_figures(args.figures))} figures in {args.figures}.")
    columns = [*table.columns[:5], "n", "printed_n", "q", "printed_q", "cost", "printed_cost", "matches"]
    titles = dict.fromkeys(("printed_n", "printed_q", "printed_cost"), "paper")
    show(args, table, table_text(table, columns, titles))
    tell(
        f"{table.matches.sum()} of {len(table)} rows match Zhou, Zhang and Lin (2017): "
        "n exact, q and cost within 1."
    )
    return 0 if table.matches.all() else 1


def template(args: Namespace) -> int:
    """Write a file to fill in with your own numbers."""
    write_template(args.file)
    tell(f"Wrote {args.file}. Put in your numbers, then run: lotship compare {args.file}")
    return 0


def app(args: Namespace) -> int:
    """Open a page in the browser, on which to plan without commands."""
    serve(args.port, not args.no_browser, tell)
    return 0


def solvers(args: Namespace) -> int:
    """List the solvers, whether each is installed, and what it can do."""
    table = list_solvers()
    shown = table.assign(install=table.install.mask(table.installed, ""))
    show(args, table, table_text(shown, list(table.columns), {"install": "to get it"}))
    return 0
