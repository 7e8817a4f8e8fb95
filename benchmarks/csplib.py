"""How many instances of CSPLib problem 46 each complete protocol settles within a budget of messages."""

import argparse
import time

from udiscp_gym import Settings, read_problem
from udiscp_training.evaluation.negotiation import negotiate
from udiscp_training.reports import Table

INSTANCES = range(1, 28)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.csplib", description=__doc__)
    parser.add_argument("file", help="CSPLib's page of the 27 instances")
    parser.add_argument("--budget", type=int, default=20_000_000, help="messages for each instance")
    arguments = parser.parse_args()
    problems = {number: read_problem(arguments.file, instance=number) for number in INSTANCES}
    rows = []
    for solver in ("syncbt", "abt", "adopt"):
        ended: dict[str, list[str]] = {"agreement": [], "unsolvable": [], "timeout": []}
        start = time.process_time()
        for number, problem in problems.items():
            played = negotiate(Settings(problem=problem, partners=solver, max_messages=arguments.budget))
            ended[played.outcome].append(str(number))
        rows.append([solver, *map(" ".join, ended.values()), round(time.process_time() - start)])
    columns = ["solver", "agreement", "unsolvable", "timeout", "CPU seconds"]
    print(Table("csplib", f"Within {arguments.budget:,} messages", columns, rows).text())


if __name__ == "__main__":
    main()
