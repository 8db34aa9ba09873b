"""Many stacks, a very large grid, and a cluster on this machine."""

from distributed import LocalCluster

from benchmarks.workload import Workload, command, engine, show
from terrainplume.engine.cluster import CELLS_PER_TASK


def main() -> None:
    work = Workload.from_arguments()
    settings = work.settings(no_report=True)
    larger = {
        "the plain year": {},
        "100 stacks": {"source": work.stacks(100)},
        "25 million cells, with the report": work.cells(25e6) | {"no_report": False},
    }
    plain = command("run", settings)
    for label, changes in larger.items():
        time, megabytes = command("run", settings | changes) if changes else plain
        show(label, f"{time:6.1f} s, {time / plain[0]:5.1f} plain years, {megabytes:.0f} MB")

    times, ten = [], settings | {"source": work.stacks(10)}
    for workers in (1, 2):
        local = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
        with LocalCluster(n_workers=workers, **local) as cluster:
            time, size = engine(ten | {"scheduler": cluster.scheduler_address}, repeats=1)
        times.append(time)
        task = workers * time / -(-work.grid.size // CELLS_PER_TASK)
        show(
            f"ten stacks on {workers} worker(s)",
            f"{time:6.1f} s, {task:.1f} s a task, {10 * size / time / workers:.2g} "
            "stack-cell-hours/s each",
        )
    show("two workers over one", f"{times[0] / times[1]:6.2f}")


if __name__ == "__main__":
    main()
