"""``frftgen noise``: a core's accuracy, before it is built."""

from argparse import ArgumentParser, Namespace
from dataclasses import replace

from ..golden import FrftgenError
from ..golden.fixed.cores.registry import plan_arguments
from ..golden.fixed.plan import MAX_WIDTH, CorePlan
from ..host.noise import at_each_width, ranked_sources, smallest_width
from ..host.noise_plot import plot_noise
from .options import add_core_options, add_json_option, number, plan_from
from .output import note, print_json, print_table


def configure(parser: ArgumentParser) -> None:
    add_core_options(parser)
    parser.add_argument(
        "--target",
        type=number,
        metavar="DB",
        help="find the smallest width that reaches this SQNR, and take it unless --width is given",
    )
    parser.add_argument(
        "--plot", metavar="PNG", help="draw predicted and measured SQNR against width"
    )
    add_json_option(parser)


def execute(args: Namespace) -> None:
    plan, search, problem = plan_from(args), {}, None
    if args.target is not None:
        width = smallest_width(plan, args.target)
        search = {"target_db": args.target, "smallest_width": width}
        if width is None:
            # With a set output width and shift, a wider input can saturate, and do worse.
            best = max(at_each_width(plan), key=lambda each: (each.predicted_sqnr_db, each.width))
            width, which = best.width, "widest" if best.width == MAX_WIDTH else "best"
            problem = (
                f"no width reaches {args.target:g} dB; the {which}, {width} bits, "
                f"gives {best.predicted_sqnr_db:.2f} dB"
            )
        if args.width is None:
            plan = replace(plan, width=width)
    if args.plot is not None:
        plot_noise(plan, args.plot, target_db=args.target)

    stages = _stages(plan)
    if args.json:
        figures = {"predicted_db": plan.predicted_sqnr_db, **search, "stages": stages}
        print_json({"core": plan.core, "parameters": plan.parameters, **figures})
        if problem:
            note(problem)
        return
    if problem:
        raise FrftgenError(problem)
    rows = [("core", " ".join(plan_arguments(plan)))]
    if search:
        rows.append(("smallest width", f"{search['smallest_width']} bits, for {args.target:g} dB"))
    rows.append(("SQNR", f"{plan.predicted_sqnr_db:.1f} dB, predicted for white noise at -12 dBFS"))
    print_table(rows + ([] if args.plot is None else [("plot", args.plot)]))
    print()
    places = max(8, len(f"{stages[0]['variance']:.4f}"))
    shares = [
        (each["stage"], f"{each['share']:6.1%}  {each['variance']:{places}.4f}") for each in stages
    ]
    print_table([("stage", " share  variance, in squared input LSBs"), *shares])


def _stages(plan: CorePlan) -> list[dict]:
    sources = ranked_sources(plan)
    total = sum(source.variance for source in sources)
    return [
        {"stage": source.stage, "variance": source.variance, "share": source.variance / total}
        for source in sources
    ]
