"""−Δu = 1 with P2 tetrahedra on several ranks of this machine, one thread each. This file is also what they run."""

import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import baryfem as fem
from cases import arrays
from measure import agree, heading, megabytes, ms, ratio, row, timed, with_peak
from ranks import on_ranks

# Gmsh's sizes for meshes with about 1, 2, 4 and 8 times the cells. Each is refined twice after it is scattered.
SIZES = {1: 0.16, 2: 0.113, 4: 0.09, 8: 0.068}


def on_each_rank(size, log):
    from mpi4py import MPI

    from baryfem import distributed

    world = MPI.COMM_WORLD
    coarse = distributed.scatter(fem.Mesh(*arrays(3, size)) if world.rank == 0 else None)

    def assemble(part):
        space = fem.Space(part, 2)
        return space, fem.stiffness(space), fem.load(space, 1), fem.dirichlet(space)

    def slowest(function):
        world.Barrier()
        seconds, result = timed(function)
        return world.allreduce(seconds, MPI.MAX), result

    def solve(system):
        return distributed.solve(*system, options={"ksp_converged_reason": f":{log}"})

    solve(assemble(coarse.refined()))  # loads the code
    peak = with_peak(lambda: solve(assemble(coarse.refined(2))))[1]
    assembly = []
    for part in (coarse.refined(2) for _ in range(12 if world.size <= 2 else 1)):
        seconds, system = slowest(lambda part=part: assemble(part))
        assembly.append(seconds)
    solving, u = slowest(lambda: solve(system))
    space, _, b, _ = system
    unknowns = distributed.to_petsc(space, b).size
    found = {
        "unknowns": unknowns,
        "assembly": min(assembly),
        "solve": solving,
        "work": distributed.total(b @ u),
        "copies": distributed.total(space.size) - unknowns,
        "peak": world.allreduce(peak, MPI.MAX),
    }
    if world.rank == 0:
        print(json.dumps(found | {"steps": int(re.findall(r"iterations (\d+)", Path(log).read_text())[-1])}))


def measured(ranks, size):
    with tempfile.TemporaryDirectory() as folder:
        command, environment = on_ranks(ranks, __file__, size, f"{folder}/log", seconds=900)
        fixed = {"BARYFEM_BACKEND": "numba"}
        return json.loads(subprocess.check_output(command, env=environment | fixed).splitlines()[-1])


def in_turns(*cases):
    """Return each case's results, with its least times in three runs."""
    runs = zip(*([measured(*case) for case in cases] for _ in range(3)))
    return [each[0] | {key: min(run[key] for run in each) for key in ("assembly", "solve")} for each in runs]


def compare(title, one, two):
    times = (text for key in ("assembly", "solve") for text in (ms(one[key]), ms(two[key]), ratio(one[key], two[key])))
    row(title, f"{one['unknowns']:,} / {two['unknowns']:,}", *times)


if __name__ == "__main__" and sys.argv[1:]:
    on_each_rank(float(sys.argv[1]), sys.argv[2])
elif __name__ == "__main__":
    alone, two, one = in_turns((1, SIZES[2]), (2, SIZES[2]), (1, SIZES[1]))
    weak = {1: one, 2: two} | {ranks: measured(ranks, SIZES[ranks]) for ranks in (4, 8)}
    agree(alone["work"], weak[2]["work"])
    heading("One rank and two", "scaling", "unknowns", "assembly on 1", "on 2", "ratio", "solve on 1", "on 2", "ratio")
    compare("strong", alone, weak[2])
    compare("weak", weak[1], weak[2])

    heading("More ranks", "ranks", "unknowns", "steps", "most memory of a rank", "bytes an unknown", "shared unknowns")
    for ranks, found in weak.items():
        unknowns, peak, copies = found["unknowns"], found["peak"], found["copies"]
        each = f"{peak * ranks / unknowns:,.0f}"
        row(ranks, f"{unknowns:,}", found["steps"], megabytes(peak), each, f"{copies:,} ({copies / unknowns:.1%})")
