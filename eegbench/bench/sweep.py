"""A sweep's jobs: checked together, run without repeating work, and merged into one run."""

import shutil
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from eegbench.bench.collecting import mean_curves
from eegbench.bench.config import Config
from eegbench.bench.contestants import Methods, choose_contestants, name_variants
from eegbench.bench.folder import JOBS
from eegbench.bench.naming import setting_text, with_settings
from eegbench.bench.provenance import environment
from eegbench.bench.runner import run_contestants
from eegbench.bench.store import CASE_COLUMNS, COLUMNS, SCORE_COLUMNS, Run, Showcase
from eegbench.bench.tasks import FAILED, Contestant
from eegbench.methods.plugins import describe_error

#: Settings that choose among cases, which the table's own columns then tell apart.
_SELECTORS = (
    *("dataset.name", "dataset.subjects", "dataset.snr_db"),
    *("simulation.artifacts", "simulation.snr_db", "simulation.seed", "simulation.repeats"),
)


@dataclass
class Job:
    """Methods to run with one config. ``varied`` has the settings that set its cases apart."""

    config: Config
    contestants: list[Contestant]
    varied: dict[str, Any] = field(default_factory=dict)


def plan_jobs(configs: Sequence[Config], methods: Methods | None = None) -> list[Job]:
    """Check every job, name the variants, and drop what an earlier job already does."""
    if isinstance(methods, Iterator):
        methods = list(methods)
    fields = name_variants([choose_contestants(config, methods) for config in configs])
    settings = [_case_settings(config) for config in configs]
    jobs, taken = [], dict[str, set[str]]()
    for config, contestants, own in zip(configs, fields, settings, strict=True):
        if repr(own) not in taken and len(configs) > 1:
            config.load_dataset().count(config.simulation)
        done = taken.setdefault(repr(own), set())
        alike = [other for other in settings if other["dataset.name"] == own["dataset.name"]]
        varied = {
            key: value
            for key, value in own.items()
            if key not in _SELECTORS and any(other[key] != value for other in alike)
        }
        if new := [entry for entry in contestants if entry.name not in done]:
            jobs.append(Job(config, new, varied))
            done.update(entry.name for entry in new)
    return jobs


def run_jobs(jobs: Sequence[Job], folder: Path, progress: bool = False) -> Run:
    """Run the jobs, here or through Hydra's launcher, and return them as one run."""
    outcomes: Sequence[Run | str]
    together = jobs
    shutil.rmtree(folder / JOBS, ignore_errors=True)
    if jobs[0].config.launcher.get("hydra/launcher", "basic") != "basic":
        from eegbench.bench.launcher import launch

        outcomes = launch(jobs, folder, progress)
    elif len(together := _joined(jobs)) == 1:
        outcomes = [run_contestants(together[0].config, together[0].contestants, progress=progress)]
    else:
        outcomes = [run_job(job, progress) for job in together]
    runs = [
        _labelled(_failed_run(job, outcome) if isinstance(outcome, str) else outcome, job.varied)
        for job, outcome in zip(together, outcomes, strict=True)
    ]
    merged = runs[0] if len(runs) == 1 else _merged(runs)
    return replace(merged, config="---\n".join(job.config.to_yaml() for job in jobs))


def run_job(job: Job, progress: bool = False) -> Run | str:
    """Return a job's run, or why it failed."""
    try:
        return run_contestants(job.config, job.contestants, progress=progress)
    except Exception as error:
        return describe_error(error)


def _case_settings(config: Config) -> dict[str, Any]:
    return {
        **{f"dataset.{key}": value for key, value in config.dataset.items()},
        **{f"simulation.{key}": value for key, value in asdict(config.simulation).items()},
        "experiment.chunk_seconds": config.experiment["chunk_seconds"],
    }


def _joined(jobs: Sequence[Job]) -> list[Job]:
    """Put jobs with the same cases together, so that each case is made and analysed once."""
    joined: dict[str, Job] = {}
    for job in jobs:
        key = repr(_case_settings(job.config))
        joined.setdefault(key, replace(job, contestants=[])).contestants.extend(job.contestants)
    return list(joined.values())


def _failed_run(job: Job, reason: str) -> Run:
    """Return a failed row for each row that a job was to give, as far as its cases can be made."""
    config, keys, datasets = job.config, [], {}
    try:
        dataset = config.load_dataset()
        datasets[dataset.about().name] = asdict(dataset.about())
        for case in dataset.cases(config.simulation):
            keys.append(case.key)
    except Exception:
        unknown = dict.fromkeys(("subject", "artifact", "person"), "unknown")
        where = {"dataset": config.dataset["name"], "snr_db": None, "seed": config.simulation.seed}
        keys.append({**where, **unknown})
    outcome = {"status": FAILED, "message": f"the job failed: {reason}", "cached": False}
    rows = [{"method": entry.name, **key, **outcome} for key in keys for entry in job.contestants]
    results = pd.DataFrame(rows, columns=[*COLUMNS, "person", "cached"])
    manifest = {
        "kind": "run",
        **environment(),
        "digests": {},
        "datasets": datasets,
        "methods": {entry.name: entry.about for entry in job.contestants},
    }
    return Run(results.astype(dict.fromkeys([*SCORE_COLUMNS, "snr_db"], float)), manifest)


def _labelled(run: Run, varied: dict[str, Any]) -> Run:
    """Write the settings that set a job apart into its data set's name, and into columns."""
    if not varied:
        return run
    short = {key.partition(".")[2]: value for key, value in varied.items()}
    columns = {
        key: value if type(value) is float else setting_text(value) for key, value in varied.items()
    }
    suffix = with_settings("", short)
    datasets = {
        name + suffix: {**about, "name": name + suffix}
        for name, about in run.manifest["datasets"].items()
    }
    return replace(
        run,
        results=run.results.assign(dataset=run.results["dataset"] + suffix, **columns),
        manifest={**run.manifest, "datasets": datasets},
        showcases=[replace(shown, dataset=shown.dataset + suffix) for shown in run.showcases],
    )


def _merged(runs: Sequence[Run]) -> Run:
    results = pd.concat([run.results for run in runs], ignore_index=True)
    # Of a row that two jobs gave, such as a clean case's, a failed one is kept: none is hidden.
    failures_first = results.sort_values("status", key=lambda s: s != FAILED, kind="stable")
    results = failures_first.drop_duplicates(["method", *CASE_COLUMNS]).sort_index()
    manifest: dict[str, Any] = {}
    for run in reversed(runs):
        manifest |= run.manifest
    for key in ("digests", "datasets", "methods"):
        manifest[key] = {name: v for run in runs for name, v in run.manifest[key].items()}
    manifest["wall_seconds"] = round(sum(run.manifest.get("wall_seconds", 0) for run in runs), 2)
    if len({run.manifest.get("cases_digest") for run in runs}) > 1:
        manifest.pop("cases_digest", None)
    curves = mean_curves([run.curves for run in runs])
    return Run(results.reset_index(drop=True), manifest, "", curves, _merged_showcases(runs))


def _merged_showcases(runs: Sequence[Run]) -> list[Showcase]:
    """Return for each artifact the showcase with the most methods, joining those of one case."""
    candidates: dict[str, list[Showcase]] = {}
    for shown in (shown for run in runs for shown in run.showcases):
        others = candidates.setdefault(shown.artifact, [])
        for other in others:
            if other.dataset == shown.dataset and np.array_equal(other.mixture, shown.mixture):
                other.outputs |= shown.outputs
                break
        else:
            others.append(replace(shown, outputs=dict(shown.outputs)))
    return [max(shown, key=lambda one: len(one.outputs)) for shown in candidates.values()]
