"""Starting a program on several ranks of this machine, for the tests and the benchmarks."""

import os
import sys

# Open MPI: shared memory and the loopback interface only, as any user, and with more ranks than cores.
_SETTINGS = {
    "pml": "ob1",
    "btl": "self,vader",
    "btl_vader_single_copy_mechanism": "none",
    "oob_tcp_if_include": "lo",
    "if_include": "lo",
    "plm_rsh_agent": "false",
    "rmaps_base_oversubscribe": "1",
    "hwloc_base_binding_policy": "none",
}
ENVIRONMENT = (
    {f"OMPI_MCA_{name}": value for name, value in _SETTINGS.items()}
    | dict.fromkeys(["OMPI_ALLOW_RUN_AS_ROOT", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM"], "1")
    | dict.fromkeys(["NUMBA_NUM_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"], "1")
    | {"PMIX_MCA_ptl_tcp_if_include": "lo"}
)


def on_ranks(count, *arguments, seconds=300):
    """Return the command that runs Python on so many ranks under a time limit, and its environment."""
    command = ["mpirun", "--timeout", str(seconds), "-n", str(count), sys.executable, *map(str, arguments)]
    return command, os.environ | ENVIRONMENT
