"""Run many cases in worker processes, and report on them."""

import argparse
import signal
import time
import traceback
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

import numpy as np

from . import judge
from .case import EPS, LONG_EPS
from .contours import judge_contour
from .families import FAMILIES, draw_case, family_of

COLUMNS = {
    "bound": judge.FALSE_BOUND,
    "claim": judge.FALSE_CLAIM,
    "refused": judge.REFUSED,
    "gave up": judge.GAVE_UP,
    "crash": judge.CRASH,
    "estimate": judge.UNCERTIFIED,
}
SECONDS_FOR_A_CASE = 120
# This family is for the paper's bounds, and is run only by its name.
CONTOURS = "contours"


class Outcome(NamedTuple):
    family: str
    seed: int
    verdict: judge.Verdict
    seconds: float


class Hang(BaseException):
    """No Exception, so that the solver cannot catch it by accident."""


def interrupt(*_):
    raise Hang


def run_case(family, seed):
    signal.signal(signal.SIGALRM, interrupt)
    signal.alarm(SECONDS_FOR_A_CASE)
    start = time.process_time()
    try:
        is_contour = family == CONTOURS
        verdict = judge_contour(seed) if is_contour else judge.judge(draw_case(family, seed))
    except Hang:
        verdict = judge.Verdict(judge.CRASH, f"no answer in {SECONDS_FOR_A_CASE} s")
    except Exception as error:  # a malformed result, or a fault of the campaign itself
        verdict = judge.Verdict(judge.CRASH, f"while judging: {error!r}")
    finally:
        signal.alarm(0)
    return Outcome(family, seed, verdict, time.process_time() - start)


def run_many(families, seeds, workers):
    outcomes = []
    with ProcessPoolExecutor(workers) as pool:
        for outcome in pool.map(run_case, families, seeds, chunksize=5):
            family, seed, verdict, _ = outcome
            if verdict.fault:
                print(f"{family} {seed}: {verdict.fault}: {verdict.detail}", flush=True)
            outcomes.append(outcome)
    return outcomes


def row(name, outcomes):
    verdicts = [outcome.verdict for outcome in outcomes]
    ratios = [v.ratio for v in verdicts if v.certified and not np.isnan(v.ratio)]
    return [
        name,
        len(verdicts),
        sum(v.converged for v in verdicts),
        sum(v.certified for v in verdicts),
        *(sum(v.fault == fault for v in verdicts) for fault in COLUMNS.values()),
        f"{min(ratios):.4g}" if ratios else "",
        f"{np.median(ratios):.3g}" if ratios else "",
        f"{1000 * np.mean([outcome.seconds for outcome in outcomes]):.0f}",
    ]


def print_table(outcomes):
    groups = {
        name: [each for each in outcomes if each.family == name] for name in [*FAMILIES, CONTOURS]
    }
    rows = [["family", "cases", "converged", "certified", *COLUMNS, "least", "median", "ms"]]
    rows += [row(name, group) for name, group in {**groups, "all": outcomes}.items() if group]
    widths = [max(len(str(cell)) for cell in column) for column in zip(*rows, strict=True)]
    print()
    for name, *cells in rows:
        print(name.ljust(widths[0]), *map("{:>{}}".format, cells, widths[1:]), sep="  ")
    print()
    for heading, fault in COLUMNS.items():
        print(f"{heading}: {fault}{'' if fault in judge.FAILURES else ', which is no failure'}")
    print("least, median: certified bound / error\nms: processor time for a case")


def show_case(family, seed):
    def solve_aloud(case):
        try:
            result = judge.solve(case)
        except Exception:
            traceback.print_exc()
            raise
        print(result)
        return result

    if family == CONTOURS:
        verdict = judge_contour(seed)
        print(verdict)
        return verdict
    case = draw_case(family, seed)
    print(f"{family} {seed}: {case}", flush=True)
    verdict = judge.judge(case, solve_aloud)
    print(verdict)
    return verdict


def main(arguments=None):
    """Return the exit status, which is 1 if any case failed."""
    parser = argparse.ArgumentParser("campaign", description="Judge the solver on random problems.")
    parser.add_argument("count", type=int, nargs="?", default=1000, help="the number of cases")
    parser.add_argument(
        "--family", choices=[*FAMILIES, CONTOURS], help="draw from this family alone"
    )
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--seed", type=int, help="show this one case and its result")
    parser.add_argument("--workers", type=int, default=2, help="the number of processes")
    args = parser.parse_args(arguments)
    if args.count < 1:
        parser.error("count must be at least 1")
    if LONG_EPS == EPS:
        parser.error("the exact answers need a long double with more digits than this platform's")

    if args.seed is not None:
        verdict = show_case(args.family or family_of(args.seed), args.seed)
        return int(verdict.fault in judge.FAILURES)
    seeds = range(args.first, args.first + args.count)
    outcomes = run_many([args.family or family_of(seed) for seed in seeds], seeds, args.workers)
    print_table(outcomes)
    failed = sum(outcome.verdict.fault in judge.FAILURES for outcome in outcomes)
    print(f"\n{failed} of {len(outcomes)} cases failed")
    if failed:
        print("To see one: python tests/campaign --family FAMILY --seed SEED")
    return int(failed > 0)
