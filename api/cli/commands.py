"""A function a command. Each returns its exit status, and its docstring is its help."""

import io
import sys
from argparse import Namespace
from typing import Any

import pandas as pd

import lotship

from ..analysis import reproduce as paper
from ..analysis.canvas import picture
from ..analysis.compare import AGREEMENT, attempt, comparison
from ..analysis.figures import draw_figures
from ..analysis.sensitivity import crossings_in
from ..data.parsing import parse_list
from ..data.problem_file import field_for
from ..data.template import write_template
from ..data.writing import check_format, write_csv, write_table
from ..models import display
from ..models.display import aligned, amount, percent, wrapped
from ..models.policies import find_policies
from ..solvers.catalogue import list_solvers
from . import arguments
from .output import print_json, table_text, tell


def compare(args: Namespace) -> int:
    """Find each policy's best plan, and the cheapest policy."""
    problem, options = arguments.load(args)
    families = find_policies(arguments.policies(args))
    outcomes = [attempt(problem, family, **options) for family in families]
    table = comparison(families, outcomes)
    plans = [outcome for outcome in outcomes if isinstance(outcome, lotship.Plan)]
    best = next((plan for plan in plans if plan.policy in set(table.policy[table.best])), None)
    if args.json:
        print_json(table)
    else:
        shown = table.assign(
            note=table.error.map(
                lambda e: "infeasible" if e.startswith("infeasible") else "not taken", na_action="ignore"
            ).fillna("")
        )
        columns = ["policy", "n", "q", "lot_size", "cost", "gap", "stockout_share", "best", "note"]
        print(table_text(shown, columns, {"lot_size": "lot", "stockout_share": "stock-out", "note": ""}))
        if best:
            sizes, unit = display.sizes_text(best.shipments), problem.time_unit
            print(f"\nCheapest: {best.policy}, n={best.n} ({sizes}), cost {amount(best.cost)} per {unit}.")
            for plan in [best, *(plan for plan in plans if plan.stockout_share)]:
                if plan.stockout_share:
                    print(wrapped(display.stockout_warning(plan)))
                    break
            for plan in plans:
                if not plan.proven_optimal:
                    print(f"{plan.policy}: {display.status(plan)}")
    _tell_errors(table)
    if args.plot and plans:
        with picture(args.plot) as ax:
            lotship.plot_cost_by_n(
                problem, [plan.policy for plan in plans], ax, **arguments.model_options(options)
            )
    return 0 if best else 1


def _tell_errors(table: pd.DataFrame, most: int = 10) -> None:
    reasons = table.error.dropna().unique()
    for reason in reasons[:most]:
        tell(reason)
    if len(reasons) > most:
        tell(f"... and {len(reasons) - most:,} more, in the column 'error'.")


def _best_plan(args: Namespace, problem: lotship.Problem, options: dict[str, Any]) -> lotship.Plan:
    plan = lotship.solve(problem, args.policy, **options)
    return plan if args.pack_size is None else plan.rounded(arguments.number(args, "pack_size"))


def solve(args: Namespace) -> int:
    """Find one policy's best plan, with its costs and timetable."""
    problem, options = arguments.load(args)
    plan, sizes = _best_plan(args, problem, options), arguments.shipments(args)
    today = None if sizes is None else lotship.evaluate(problem, sizes, plan.accounting)
    if args.json:
        saving = {} if today is None else {"today": today.to_dict(), "saving": today.cost - plan.cost}
        print_json(plan.to_dict() | {"timetable": plan.timetable()} | saving)
    else:
        costs = [(name.replace("_", " "), amount(cost)) for name, cost in plan.costs.items() if cost]
        print(plan, aligned(costs), sep="\n\n", end="\n\n")
        print(display.timetable_caption(plan), aligned(display.timetable_rows(plan), left=()), sep="\n")
        if today:
            saving_share = percent(abs(plan.cost / today.cost - 1))
            verb = "saves" if plan.cost <= today.cost else "costs a further"
            print(f"\nToday's practice:\n{today}")
            print(
                f"\nThe plan above {verb} {amount(abs(today.cost - plan.cost))} per {problem.time_unit} ({saving_share})."
            )
    for path, draw in ((args.plot, lotship.plot_stock), (args.plot_costs, lotship.plot_costs)):
        if path:
            with picture(path) as ax:
                draw(plan, ax)
    return 0


def check(args: Namespace) -> int:
    """Check solvers against the closed-form enumeration."""
    problem, options = arguments.load(args)
    table = lotship.check(problem, arguments.policies(args), options.pop("solver"), **options)
    failed = int((~table.agrees).sum())
    if args.json:
        print_json(table)
    else:
        print(table_text(table, list(table.columns[:-1]), {"proven_optimal": "proven"}))
    _tell_errors(table)
    checked = int(table.agrees[table.solver != "enumeration"].notna().sum())
    tell(
        f"{checked - failed} of {checked} solver runs agree with enumeration within {AGREEMENT:g} of cost - U."
    )
    return 1 if failed or not checked else 0


def simulate(args: Namespace) -> int:
    """Carry out the best plan, or the given shipments, in a simulation."""
    problem, options = arguments.load(args)
    sizes = arguments.shipments(args)
    plan = (
        _best_plan(args, problem, options) if sizes is None else lotship.evaluate(problem, sizes, "physical")
    )
    result = lotship.simulate(plan, args.cycles, args.seed)
    _show(result, args)
    if args.plot:
        with picture(args.plot) as ax:
            lotship.plot_stock(result, ax)
    return 0


def _show(result: Any, args: Namespace) -> None:
    if args.json:
        print_json(result.to_dict())
    else:
        print(result)


def coordination(args: Namespace) -> int:
    """Show what each side pays deciding alone and jointly."""
    problem, options = arguments.load(args)
    _show(lotship.coordination(problem, args.policy, **options), args)
    return 0


def sweep(args: Namespace) -> int:
    """Vary a field, and find where the best policy changes."""
    problem, options = arguments.load(args)
    if args.output:
        check_format(args.output)
    policies, field, values = (
        arguments.policies(args),
        field_for(args.field),
        parse_list(args.values, args.decimal),
    )
    if args.against:
        name, text = arguments.pair(args.against, "--against")
        axes: Any = (field, values, field_for(name), parse_list(text, args.decimal))
        table = lotship.policy_map(problem, *axes, policies=policies, **options).melt(
            ignore_index=False, value_name="policy"
        )
        table = table.reset_index().astype({field: float})
        result: Any = table
        text = table_text(table, [field, axes[2], "policy"])
        draw: Any = lotship.plot_policy_map
    else:
        axes, draw = (field, values), lotship.plot_sweep
        table = lotship.sweep(problem, field, values, policies, **options)
        points = crossings_in(table, problem, field, policies, arguments.model_options(options))
        result = {"sweep": table, "break_even": points}
        changes = [
            f"At {field} = {p.value:.6g} the best policy changes from {p.below} to {p.above}."
            for p in points.itertuples()
        ]
        text = table_text(
            table, [field, "policy", "n", "q", "lot_size", "cost", "gap", "best"], {"lot_size": "lot"}
        )
        text += "\n\n" + "\n".join(changes) if changes else ""
        _tell_errors(table)
    if args.json:
        print_json(result)
    else:
        print(text)
    if args.output:
        write_table(table, args.output)
    if args.plot:
        with picture(args.plot) as ax:
            draw(problem, *axes, policies=policies, ax=ax, **options)
    return int(table.policy.isna().any() if args.against else table.error.notna().any())


def batch(args: Namespace) -> int:
    """Solve every part in a spreadsheet."""
    arguments.check_outputs(args)
    if args.output:
        check_format(args.output)
    items, policies = lotship.read_table(args.file, **arguments.reading(args)), arguments.policies(args)
    if items.empty:
        raise lotship.InputError(f"{args.file} has a header but no rows. Add a row for each part.")
    if args.output:
        check_format(args.output, len(items) * (1 if args.best_only else len(find_policies(policies))))
    options = arguments.options(args) | {"jobs": args.jobs, "progress": True, "decimal": args.decimal}
    table = lotship.solve_table(
        items, policies, defaults=arguments.settings(args), best_only=args.best_only, **options
    )
    if args.output:
        write_table(table, args.output)
    if args.json:
        print_json(table)
    elif not args.output:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(encoding="utf-8", newline="")
        write_csv(table, sys.stdout)
    _tell_errors(table)
    failed = table.source_row[table.error.notna()].nunique()
    tell(
        f"{len(items) - failed:,} of {len(items):,} items solved"
        + (f"; {failed:,} with errors." if failed else ".")
    )
    if short := int((table.best & (table.stockout_share > 0)).sum()):
        tell(
            f"Warning: {short:,} best plans run out of stock (see stockout_share); --accounting physical avoids that."
        )
    if "proven_optimal" in table and (unproven := int((table.error.isna() & ~table.proven_optimal).sum())):
        tell(f"Warning: {unproven:,} plans are not proven optimal (see proven_optimal).")
    return 1 if failed else 0


def report(args: Namespace) -> int:
    """Write a self-contained HTML report."""
    problem, options = arguments.load(args)
    pack_size = 1 if args.pack_size is None else arguments.number(args, "pack_size")
    sizes = arguments.shipments(args)
    lotship.report(
        problem, args.output, arguments.policies(args), pack_size=pack_size, shipments=sizes, **options
    )
    tell(f"Wrote {args.output}.")
    return 0


def reproduce(args: Namespace) -> int:
    """Compute the paper's Tables 1 to 3 beside the printed values."""
    table = paper.reproduce(args.solver)
    if args.json:
        print_json(table)
    else:
        columns = [*table.columns[:5], "n", "printed_n", "q", "printed_q", "cost", "printed_cost", "matches"]
        print(table_text(table, columns, dict.fromkeys(("printed_n", "printed_q", "printed_cost"), "paper")))
    tell(
        f"{table.matches.sum()} of {len(table)} rows match Zhou, Zhang and Lin (2017): n exact, q and cost within 1."
    )
    if args.figures:
        tell(f"Drew {len(draw_figures(args.figures))} figures in {args.figures}.")
    return 0 if table.matches.all() else 1


def template(args: Namespace) -> int:
    """Write a file to fill in with your own numbers."""
    write_template(args.file)
    tell(f"Wrote {args.file}. Put in your numbers, then run: lotship compare {args.file}")
    return 0


def solvers(args: Namespace) -> int:
    """List the solvers, whether each is installed, and what it can do."""
    table = list_solvers()
    if args.json:
        print_json(table)
    else:
        print(
            table_text(
                table.assign(install=table.install.mask(table.installed, "")),
                list(table.columns),
                {"install": "to get it"},
            )
        )
    return 0
