"""The Dask cluster: a local one for the length of a refresh, or any other by its address."""

import logging
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING

from mrio_platform.errors import MrioError

if TYPE_CHECKING:
    from distributed import Client

_CONNECT_SECONDS = 10
_WAIT_FOR_WORKER_SECONDS = 60


@contextmanager
def connect(scheduler: str | None, most_at_once: int) -> Iterator["Client"]:
    from distributed import Client

    with ExitStack() as stack:
        if scheduler is None:
            yield stack.enter_context(_local_cluster(most_at_once))
            return
        try:
            client = stack.enter_context(
                Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
            )
            client.wait_for_workers(1, timeout=_WAIT_FOR_WORKER_SECONDS)
        except (OSError, ValueError) as error:
            raise MrioError(f"The Dask scheduler at {scheduler} cannot be used: {error}") from None
        yield client


def cores_by_host(client: "Client") -> dict[str, int]:
    """How many threads the workers on each machine may use together."""
    cores: dict[str, int] = {}
    for worker in client.scheduler_info(n_workers=-1)["workers"].values():
        stated = worker["resources"].get("cores", worker["nthreads"])
        cores[worker["host"]] = cores.get(worker["host"], 0) + stated
    return {host: max(1, round(count)) for host, count in cores.items()}


@contextmanager
def _local_cluster(most_at_once: int) -> Iterator["Client"]:
    import dask
    from dask.system import CPU_COUNT
    from distributed import Client, LocalCluster

    workers = max(1, min(CPU_COUNT, most_at_once))
    # Dask would give each worker one BLAS thread for good, and leave that in our environment too.
    threads = dict.fromkeys(["OMP_NUM_THREADS", "MKL_NUM_THREADS", "OPENBLAS_NUM_THREADS"])
    settings = {
        "distributed.nanny.pre-spawn-environ": {**threads, "MALLOC_TRIM_THRESHOLD_": None},
        "distributed.worker.profile.enabled": False,
        "distributed.scheduler.http.routes": [],
        "distributed.worker.http.routes": [],
    }
    environment = dict(os.environ)
    with (
        dask.config.set(settings),
        LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            resources={"cores": CPU_COUNT / workers},
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            memory_limit=0,  # a task's arrays cannot spill, and mapped files would count
            silence_logs=logging.CRITICAL,
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        if "PYTHONHASHSEED" not in environment:
            os.environ.pop("PYTHONHASHSEED", None)
        yield client
