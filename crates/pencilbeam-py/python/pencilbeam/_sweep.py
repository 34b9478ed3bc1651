"""Monte Carlo studies, on this machine's threads or on a Dask cluster."""

from __future__ import annotations

import csv
import re
from collections.abc import Mapping
from contextlib import closing
from functools import cached_property, lru_cache
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

from . import _core
from ._errors import InputError, warn
from ._input import Source, StrPath, to_json
from ._result import Row

if TYPE_CHECKING:
    from distributed import Client

# A run may take less time than a task costs, so a large study goes in batches.
MAX_RUNS_A_TASK = 100
MAX_OPEN_TASKS = 2_000


class StudyResult:
    """A study's folder. Each table is a list of dicts, which `pandas.DataFrame` takes."""

    def __init__(self, folder: Path, complete: bool) -> None:
        #: Where the files are.
        self.folder: Path = folder
        #: Whether every run is in. Only a shard can leave some out.
        self.complete: bool = complete

    @cached_property
    def summary(self) -> list[Row]:
        """`summary.csv`: a row for each grid point."""
        if not self.complete:
            raise InputError("the other shards' runs are missing, so there is no summary; use pencilbeam merge")
        return _read(self.folder / "summary.csv")

    @cached_property
    def runs(self) -> list[Row]:
        """`runs.csv`: a row for each run."""
        return _read(self.folder / "runs.csv")

    def __repr__(self) -> str:
        return f"<StudyResult in {str(self.folder)!r}{'' if self.complete else ', incomplete'}>"


def sweep(
    study: Source, out: StrPath, *, client: Client | None = None, jobs: int | None = None, shard: str = "1/1"
) -> StudyResult:
    """Runs a study, a dict or a file's path, and writes its tables in the folder `out`. A repeated call resumes.

    The runs go to a Dask `client`, or else to `jobs` threads, by default one for each core.
    `shard` is a part of the study, such as `"2/8"`.
    """
    if jobs is not None and client is not None:
        raise InputError("give jobs or client, not both: a cluster has its own number of threads")
    if jobs is not None and jobs < 1:
        raise InputError(f"jobs is {jobs}; it must be 1 or more")
    opened = _core.Study.from_json(to_json(study, "study")) if isinstance(study, Mapping) else _core.Study.open(study)
    warn(opened.warnings())
    with closing(_core.Folder(out, opened, shard)) as folder:
        warn(known := folder.warnings())
        if client is None:
            folder.compute(jobs)
        else:
            _spread(opened, folder, client)
            # A worker may run another release.
            warn([] if known else folder.warnings())
        return StudyResult(Path(out).absolute(), folder.finish())


def _spread(study: _core.Study, folder: _core.Folder, client: Any) -> None:
    """Only this process writes, so a run that Dask repeats after losing a worker does no harm."""
    from distributed import as_completed

    pending = folder.pending()
    size = max(1, min(MAX_RUNS_A_TASK, len(pending) // MAX_OPEN_TASKS))
    # As a task's result the study is sent once, and unlike scattered data it outlives its worker.
    text = client.submit(str, study.to_json(), pure=False)
    starts = range(0, len(pending), size)
    tasks = (client.submit(_compute, text, pending[start : start + size], pure=False) for start in starts)
    unfinished = set(islice(tasks, MAX_OPEN_TASKS))
    try:
        finished: Any = as_completed(unfinished, loop=client.loop)  # type: ignore[no-untyped-call]
        for task in finished:
            folder.record(task.result())
            unfinished.remove(task)
            for following in islice(tasks, 1):
                unfinished.add(following)
                finished.add(following)
    finally:
        if unfinished:
            client.cancel(list(unfinished))


def _compute(study: str, runs: list[tuple[int, int]]) -> str:
    return _opened(study).compute(runs)


# Opening checks every grid point, which is too slow to repeat for each task.
@lru_cache(maxsize=4)
def _opened(study: str) -> _core.Study:
    return _core.Study.from_json(study)


def _read(path: Path) -> list[Row]:
    with path.open(newline="", encoding="utf-8") as file:
        return [{key: _cell(text) for key, text in row.items()} for row in csv.DictReader(file)]


def _cell(text: str) -> int | float | str | None:
    if re.fullmatch(r"-?[0-9]+", text):
        return int(text)
    return float(text) if re.fullmatch(r"-?[0-9]+(\.[0-9]+)?(e[-+]?[0-9]+)?", text) else text or None
