"""The command line. With no command, the window.

The core is imported inside each command, so that `--help` answers at once.
"""

import io
import json
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, replace
from functools import partial, wraps
from inspect import Parameter, signature
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

if TYPE_CHECKING:
    from repolar.core import Recording
    from repolar.core.export.study_export import Outcome
    from repolar.core.progress import Progress
    from repolar.core.recording.recording import ReadOptions
    from repolar.core.study.batch.run import Tally

FAILED, WRONG_USAGE, INTERRUPTED = 1, 2, 130
_BAR_EVERY_S, _LINE_EVERY_S = 0.2, 30.0

app = typer.Typer(
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
    help="Review ventricular repolarization in the ECG. For research use only.\n\n"
    "With no command, repolar (FILE | FOLDER | --demo) opens the window.",
)

File = Annotated[Path, Argument(help="A recording or a project.")]
_reader_flag = partial(Option, rich_help_panel="Reading a recording")
_READER_FLAGS: dict[str, tuple[Any, str]] = {
    "fs": (float | None, "Sampling rate in Hz. It overrules the file's."),
    "unit": (str | None, "V, mV or uV. It overrules the file's."),
    "leads": (str | None, "Lead names, as I,II,V1, if the file has no usual ones."),
    "channels": (str | None, "The channels to read as ECG, as EXG1,EXG2."),
    "rename": (str | None, "New names for leads, as ECG1=II,ECG2=V5."),
    "drop": (str | None, "Leads to leave out, as V1,V2."),
    "invert": (str | None, "Leads to turn upside down, as I,aVL."),
    "rescale": (str | None, "Factors for leads, as V1=0.5,V2=0.5."),
    "gain": (float | None, "For a converter's raw steps: how many make 1 mV, or one --unit."),
    "zero": (float | None, "For a converter's raw steps: the one that stands for 0 V."),
}
_output_flag = partial(Option, rich_help_panel="What to write")
_run_flag = partial(Option, rich_help_panel="How to run")
_study_flag = partial(Option, rich_help_panel="A drug study")
_tissue_flag = partial(Option, rich_help_panel="With --model tissue")
_TISSUE_FIELDS = {
    "geometry": "geometry",
    "potassium": "potassium_mm",
    "steep": "steep_restitution",
    "iks_channels": "iks_channels",
    "coupling": "coupling",
    "refinement": "refinement",
}
"""The flags that are plain fields of `TissueSettings`."""
_TISSUE_FLAGS = (*_TISSUE_FIELDS, "preset", "block", "layers", "rr_from", "protocol")
Output = Annotated[Path, Option("--output", "-o", help="The folder to write to.")]
Formats = Annotated[str, _output_flag("--format", help="For the tables, of csv,xlsx,parquet.")]


def _note(text: str) -> None:
    typer.echo(f"repolar: {text}", err=True)


@contextmanager
def _reporting(exit_code: int) -> Iterator[None]:
    from repolar.core.errors import RepolarError, explain

    try:
        yield
    except (RepolarError, OSError) as error:
        _note(explain(error))
        raise typer.Exit(exit_code) from error


def _names(listed: str | None) -> tuple[str, ...] | None:
    return None if listed is None else tuple(name.strip() for name in listed.split(","))


def _assignments(listed: str | None, flag: str) -> tuple[tuple[str, str], ...]:
    pairs = [item.rpartition("=") for item in _names(listed) or ()]
    if not all(lead.strip() and value.strip() for lead, _, value in pairs):
        raise typer.BadParameter(f"{flag} takes LEAD=VALUE,..., unlike {listed!r}.")
    return tuple((lead.strip(), value.strip()) for lead, _, value in pairs)


def _with_reader_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the flags of `_READER_FLAGS`. It reads them with `_reading(context)`."""

    @wraps(command)
    def run(**arguments: Any) -> None:
        command(**{name: value for name, value in arguments.items() if name not in _READER_FLAGS})

    flags = [
        Parameter(
            name,
            Parameter.KEYWORD_ONLY,
            default=None,
            annotation=Annotated[kind, _reader_flag(f"--{name}", help=text)],
        )
        for name, (kind, text) in _READER_FLAGS.items()
    ]
    own = signature(command)
    vars(run)["__signature__"] = own.replace(parameters=[*own.parameters.values(), *flags])
    return run


def _reading(context: typer.Context) -> "ReadOptions":
    """The reader flags, which every command that opens recordings has."""
    from repolar.core.recording.recording import ReadOptions

    flags = context.params
    factors = _assignments(flags["rescale"], "--rescale")
    try:
        rescale = tuple((lead, float(factor)) for lead, factor in factors)
    except ValueError:
        raise typer.BadParameter("--rescale takes a number for each lead.") from None
    return ReadOptions(
        fs_hz=flags["fs"],
        unit=flags["unit"],
        leads=_names(flags["leads"]),
        channels=_names(flags["channels"]),
        rename=_assignments(flags["rename"], "--rename"),
        drop=_names(flags["drop"]) or (),
        invert=_names(flags["invert"]) or (),
        rescale=rescale,
        gain=flags["gain"],
        zero=flags["zero"],
    )


def _recording(path: Path, context: typer.Context) -> "Recording":
    from repolar.core import Project

    return Project.open(path, **asdict(_reading(context))).recording


def _show_version(asked: bool) -> None:
    if asked:
        from repolar.core.version import VERSION

        typer.echo(f"repolar {VERSION}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool, Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Holds the options that need no command."""


@app.command()
@_with_reader_flags
def window(
    context: typer.Context,
    path: Annotated[Path | None, Argument(help="A recording, a project or a folder.")] = None,
    demo: Annotated[bool, Option("--demo", help="Open a synthetic 12-lead recording.")] = False,
) -> None:
    """Open the window. This is the default command."""
    from repolar.gui.launch import launch

    if demo and path:
        raise typer.BadParameter("give a file or --demo, not both.")
    raise typer.Exit(launch(path, demo, _reading(context)))


@app.command()
@_with_reader_flags
def info(
    context: typer.Context,
    file: File,
    as_json: Annotated[bool, Option("--json", help="Print JSON.")] = False,
) -> None:
    """Show a recording's sampling rate, leads, length and warnings."""
    with _reporting(FAILED):
        recording = _recording(file, context)
    facts = {
        "name": recording.name,
        "fs": recording.fs_hz,
        "fs_from": recording.fs_origin or "not recorded",
        "unit_from": recording.unit_origin or "not recorded",
        "leads": recording.leads,
        "derived_leads": tuple(n for n in recording.all_leads if n not in recording.leads),
        "other_channels": recording.other_channels,
        "n_samples": recording.n_samples,
        "duration_s": recording.duration_s,
        "n_events": len(recording.events),
        "synthetic": recording.synthetic,
        **{f"device_{name}": v for name, v in recording.device_intervals._asdict().items() if v},
        "warnings": recording.warnings,
    }
    if as_json:
        typer.echo(json.dumps(facts, indent=2))
        return
    for name, value in facts.items():
        separator = "\n" + 15 * " " if name == "warnings" else ", "
        shown = separator.join(value) or "none" if isinstance(value, tuple) else value
        typer.echo(f"{name:<15}{shown}")


@app.command()
@_with_reader_flags
def convert(
    context: typer.Context,
    file: File,
    out: Annotated[Path, Argument(help="The CSV file to write.")],
) -> None:
    """Write time_s and each stored ECG lead, in mV, as CSV."""
    from repolar.core.export.signals import write_signal_csv

    if out.suffix.lower() != ".csv":
        raise typer.BadParameter(f"the output's name must end in .csv, unlike {out.name}.")
    with _reporting(FAILED):
        recording = _recording(file, context)
        if out.exists() and recording.path and out.samefile(recording.path):
            raise typer.BadParameter(f"{out.name} is the recording itself: write to another file.")
        out.parent.mkdir(parents=True, exist_ok=True)
        write_signal_csv(recording, out)
    for warning in recording.warnings:
        _note(warning)


def _pair(text: str) -> tuple[float, float]:
    try:
        first, second = map(float, text.split(":"))
    except ValueError:
        raise typer.BadParameter(f"{text!r} is not two numbers joined by a colon.") from None
    return first, second


@app.command()
def simulate(
    context: typer.Context,
    out: Annotated[Path, Argument(help="Writes OUT.hea, OUT.dat and the marks in OUT.truth.csv.")],
    demo: Annotated[bool, Option("--demo", help="Start from the demo's settings.")] = False,
    duration: Annotated[float | None, Option(help="Seconds.")] = None,
    fs: Annotated[float | None, Option("--fs", help="Sampling rate in Hz.")] = None,
    heart_rate: Annotated[
        str | None, Option(help="In bpm: 75, or a course of seconds:bpm as 0:60,120:100.")
    ] = None,
    rr_variability: Annotated[float | None, Option(help="SD of RR in ms.")] = None,
    qtc: Annotated[float | None, Option(help="QT at 60 bpm in ms.")] = None,
    qt_lag: Annotated[float | None, Option(help="t90 of QT's adaptation in seconds.")] = None,
    qt_variability: Annotated[float | None, Option(help="SD of QT's own change in ms.")] = None,
    dispersion: Annotated[float | None, Option(help="SD of repolarization times in ms.")] = None,
    node_jitter: Annotated[
        float | None,
        Option(help="SD of each node's beat-to-beat change in ms, which the V-index measures."),
    ] = None,
    alternans: Annotated[float | None, Option(help="Peak odd-even difference in µV.")] = None,
    alternans_span: Annotated[str | None, Option(help="start:end in seconds.")] = None,
    ectopic: Annotated[float | None, Option(help="Share of ventricular beats, 0 to 0.5.")] = None,
    noise: Annotated[float | None, Option(help="RMS of white noise in µV.")] = None,
    wander: Annotated[float | None, Option(help="Baseline wander in µV.")] = None,
    mains: Annotated[float | None, Option(help="Amplitude of 50 Hz hum in µV.")] = None,
    seed: Annotated[int | None, Option(help="The same seed gives the same recording.")] = None,
    study: Annotated[
        bool, _study_flag("--study", help="Fill the folder OUT with a crossover of Holters.")
    ] = False,
    subjects: Annotated[int | None, _study_flag(help="12 by default.")] = None,
    effect: Annotated[float | None, _study_flag(help="On QTcF in ms; 10 by default.")] = None,
    model: Annotated[
        str, Option(help="surface: 12 leads as you set them. tissue: from ion channels.")
    ] = "surface",
    preset: Annotated[
        str | None, _tissue_flag(help="Start from normal, ikr-block, iks-block or alternans.")
    ] = None,
    block: Annotated[
        list[str] | None, _tissue_flag(help="Shares blocked, as ikr=0.5,iks=0.2; also ical, ina.")
    ] = None,
    geometry: Annotated[str | None, _tissue_flag(help="fibre, or the far slower slice.")] = None,
    potassium: Annotated[float | None, _tissue_flag(help="Extracellular, in mmol/l.")] = None,
    steep: Annotated[bool | None, _tissue_flag("--steep", help="Steep restitution.")] = None,
    iks_channels: Annotated[
        int | None, _tissue_flag(help="Let so many IKs channels a cell gate at random.")
    ] = None,
    coupling: Annotated[float | None, _tissue_flag(help="Of the cells; 1 is normal.")] = None,
    layers: Annotated[str | None, _tissue_flag(help="Thickness, endo:mid:epi.")] = None,
    refinement: Annotated[int | None, _tissue_flag(help="Divide the steps by this.")] = None,
    rr_from: Annotated[
        Path | None, _tissue_flag(help="Pace as the heart of this recording or project beats.")
    ] = None,
    protocol: Annotated[
        str | None,
        _tissue_flag(help="Write the tables of restitution, rate-step, dispersion or variability."),
    ] = None,
) -> None:
    """Write a synthetic WFDB recording and its true marks."""
    from repolar.core import SimulationSettings, simulate
    from repolar.core.export.signals import write_simulation
    from repolar.core.simulation.settings import DEMO, course_from_text

    with _reporting(WRONG_USAGE):
        course = None if heart_rate is None else course_from_text(heart_rate)
    given: dict[str, Any] = {
        "duration_s": duration,
        "fs_hz": fs,
        "heart_rate": course,
        "rr_variability_ms": rr_variability,
        "qtc_ms": qtc,
        "qt_lag_t90_s": qt_lag,
        "qt_variability_ms": qt_variability,
        "dispersion_ms": dispersion,
        "node_jitter_ms": node_jitter,
        "alternans_uv": alternans,
        "alternans_span_s": _pair(alternans_span) if alternans_span else None,
        "ectopic_share": ectopic,
        "noise_uv": noise,
        "wander_uv": wander,
        "mains_uv": mains,
        "seed": seed,
    }
    changes = {name: value for name, value in given.items() if value is not None}
    header = out.with_suffix(".hea") if out.suffix in (".hea", ".dat") else Path(f"{out}.hea")
    flags = {name: v for name in _TISSUE_FLAGS if (v := context.params[name]) not in (None, ())}
    if model not in ("surface", "tissue"):
        raise typer.BadParameter(f"--model is surface or tissue, not {model!r}.")
    is_study = study or subjects is not None or effect is not None
    if model == "tissue":
        if demo or is_study:
            raise typer.BadParameter("--demo and --study are for the surface model.")
        _simulate_tissue(header, flags, changes)
        return
    if flags:
        raise typer.BadParameter(f"--{next(iter(flags)).replace('_', '-')} needs --model tissue.")
    if is_study:
        _simulate_study(
            out, given | {"demo": demo or None, "n_subjects": subjects, "effect_ms": effect}
        )
        return
    with _reporting(WRONG_USAGE):
        settings = replace(DEMO if demo else SimulationSettings(), **changes)
    with _reporting(FAILED):
        truth = write_simulation(simulate(settings, header.stem), header)
    typer.echo(f"Wrote {header}, with its true marks in {truth}.")


def _simulate_study(folder: Path, given: dict[str, Any]) -> None:
    from repolar.core.simulation.drug_study import StudySettings
    from repolar.core.study.trial.example import write_example_study

    changes = {name: value for name, value in given.items() if value is not None}
    if not changes.keys() <= asdict(StudySettings()).keys():
        raise typer.BadParameter("--study takes only --subjects, --effect, --fs, --noise, --seed.")
    with _reporting(WRONG_USAGE):
        settings = StudySettings(**changes)
    with _reporting(FAILED):
        table, truth = write_example_study(settings, folder)
    typer.echo(f"Wrote {table} and its Holters, with the true effect in {truth}.")


def _simulate_tissue(header: Path, flags: dict[str, Any], changes: dict[str, Any]) -> None:
    """`flags` are the tissue's flags that were given, `changes` those of `SimulationSettings`."""
    from repolar.core import Project, Unknown, run_pacing_protocol, simulate_tissue
    from repolar.core.export.tissue_files import write_outcome, write_tissue_simulation
    from repolar.core.formats.wfdb_writer import make_room_for
    from repolar.core.simulation.tissue.pacing import intervals_ms
    from repolar.core.simulation.tissue.presets import preset_named
    from repolar.core.simulation.tissue.simulate import plan

    if "protocol" in flags and ("rr_from" in flags or changes.keys() - {"seed"}):
        raise typer.BadParameter("--protocol has its own pacing, and writes no recording.")
    if "rr_from" in flags and changes.keys() & {"heart_rate", "rr_variability_ms"}:
        raise typer.BadParameter("--rr-from takes the place of --heart-rate and --rr-variability.")
    with _reporting(WRONG_USAGE):
        _, _, tissue, settings = preset_named(flags.get("preset", "normal"))
        tissue = replace(tissue, **{f: flags[n] for n, f in _TISSUE_FIELDS.items() if n in flags})
        tissue = tissue.with_blocks(",".join(flags["block"])) if "block" in flags else tissue
        tissue = tissue.with_layers(flags["layers"]) if "layers" in flags else tissue
        settings = replace(settings, **changes)
    rr_ms = None
    with _reporting(FAILED):
        make_room_for(header)
        if "rr_from" in flags:
            source = Project.open(Path(flags["rr_from"]))
            if header.exists() and source.recording.path and header.samefile(source.recording.path):
                raise typer.BadParameter(f"{header.name} is the recording itself: choose another.")
            beats_s = source.analyse(stages=("beats",)).beats.time_s
            rr_ms = intervals_ms(beats_s, changes.get("duration_s"))
    if "protocol" in flags:
        with _reporting(WRONG_USAGE):
            outcome = run_pacing_protocol(flags["protocol"], tissue, seed=settings.seed)
        for name, value in outcome.findings.items():
            shown = f"none: {value.reason}" if isinstance(value, Unknown) else f"{value:.4g}"
            typer.echo(f"{name:<36}{shown}")
        with _reporting(FAILED):
            typer.echo("Wrote {} and {}.".format(*write_outcome(outcome, header)))
        return
    with _reporting(WRONG_USAGE):
        _note(f"{tissue.describe()}: {plan(tissue, settings, rr_ms)[1]}.")
        simulation = simulate_tissue(tissue, settings, header.stem, rr_ms=rr_ms)
    with _reporting(FAILED):
        truth = write_tissue_simulation(simulation, header)
    for note in simulation.notes:
        _note(note)
    typer.echo(f"Wrote {header}, with its true times in {truth}.")


@app.command()
@_with_reader_flags
def batch(
    context: typer.Context,
    inputs: Annotated[
        list[Path], Argument(readable=False, help="Recordings, projects, folders and patterns.")
    ],
    output: Output,
    formats: Formats = "csv",
    per_lead: Annotated[bool, _output_flag("--per-lead", help="Add each lead's marks.")] = False,
    projects: Annotated[bool, _output_flag("--projects", help="Also save a project each.")] = False,
    wfdb: Annotated[bool, _output_flag("--wfdb", help="Also write WFDB annotations.")] = False,
    aecg: Annotated[bool, _output_flag("--aecg", help="Also write strips as HL7 aECG.")] = False,
    report: Annotated[bool, _output_flag("--report", help="Also write a PDF each.")] = False,
    only: Annotated[
        str | None, Option(help="Stages to run, of beats,marks,alternans,qt,morphology.")
    ] = None,
    settings: Annotated[
        Path | None, Option(help="A TOML file of settings. A project keeps those it omits.")
    ] = None,
    corrections: Annotated[
        Path | None, Option(help="A folder of NAME.marks.csv files to apply.")
    ] = None,
    propagate: Annotated[
        bool, Option("--propagate", help="Carry the corrections to the beats like them.")
    ] = False,
    prefer_projects: Annotated[
        bool,
        Option("--prefer-projects", help="Pass over a recording that lies beside its project."),
    ] = False,
    jobs: Annotated[int | None, _run_flag(min=1, help="Processes; one a core by default.")] = None,
    scheduler: Annotated[
        str | None, _run_flag(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
    ] = None,
    timeout: Annotated[
        float, _run_flag(help="Fail a record after this many seconds without progress.")
    ] = 600,
    force: Annotated[bool, _run_flag("--force", help="Do finished records again.")] = False,
) -> None:
    """Analyse many records and write their tables. Exits 1 if a record failed."""
    from repolar.core.export.outputs import Outputs
    from repolar.core.results.automatic import STAGES
    from repolar.core.results.settings import settings_named_in
    from repolar.core.study.batch.options import BatchOptions
    from repolar.core.study.batch.patterns import beside_their_projects, find_records
    from repolar.core.study.batch.run import run_batch
    from repolar.core.study.inputs import PASSED_OVER, PassedOver

    with _reporting(WRONG_USAGE):
        options = BatchOptions(
            output=output,
            outputs=Outputs.of_formats(_names(formats) or (), per_lead, wfdb, aecg, report),
            save_projects=projects,
            stages=_names(only) or STAGES,
            settings=settings_named_in(settings) if settings else None,
            corrections=corrections,
            propagate=propagate,
            reading=_reading(context),
            force=force,
            timeout_s=timeout,
        )
        passed_over: list[PassedOver] = []
        records = find_records(inputs, output, prefer_projects, passed_over)
        if n_doubled := len(beside_their_projects(records)):
            _note(f"Recordings listed beside their projects: {n_doubled}. See --prefer-projects.")
        with _batch_display() as watch:
            tally = run_batch(records, options, jobs, scheduler, watch, passed_over)
    if tally.n_skipped:
        _note(f"Done before, and skipped: {tally.n_skipped}. --force does them again.")
    summary = output / options.outputs.study_files()[0]
    typer.echo(f"{tally.outcome()}; see {summary}" + f" and {PASSED_OVER}" * bool(passed_over))
    raise typer.Exit(FAILED if tally.n_failed else 0)


@contextmanager
def _progress_bar() -> Iterator["Progress"]:
    """A bar on a terminal, else a line now and then. It starts no thread, so workers can fork."""
    from rich.console import Console
    from rich.progress import BarColumn, TextColumn
    from rich.progress import Progress as Bar

    console = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)
    bar = Bar(
        BarColumn(),
        TextColumn("{task.description}"),
        console=console,
        auto_refresh=False,
        transient=True,
        disable=not console.is_terminal,
    )
    task, shown_s = bar.add_task("Starting", total=1), time.monotonic()

    def show(step: str, fraction: float) -> None:
        nonlocal shown_s
        if time.monotonic() - shown_s > (_BAR_EVERY_S if console.is_terminal else _LINE_EVERY_S):
            shown_s = time.monotonic()
            bar.update(task, completed=fraction, description=step, refresh=True)
            if not console.is_terminal:
                console.print(step)

    try:
        with bar:
            yield show
    except KeyboardInterrupt:
        _note("Stopped before the summary was written. The same command goes on from here.")
        raise typer.Exit(INTERRUPTED) from None


@contextmanager
def _batch_display() -> Iterator[Callable[["Tally", "Outcome | None"], None]]:
    def watch(tally: "Tally", outcome: "Outcome | None") -> None:
        if outcome and outcome.failed:
            print("{record} failed: {message}".format(**outcome.summary), file=sys.stderr)
        show(tally.describe(), tally.fraction)

    with _progress_bar() as show:
        yield watch


@app.command()
def cohort(
    results: Annotated[Path, Argument(help="The output folder of a batch run.")],
    table: Annotated[Path, Argument(help="Columns: record, group; optionally subject, EVENT_s.")],
    output: Output,
    formats: Formats = "csv",
    by: Annotated[str, Option(help="The table's column that holds the groups.")] = "group",
    measures: Annotated[
        str | None, Option(help="What to compare: columns of the summary, and episode_COLUMN.")
    ] = None,
    courses: Annotated[
        str | None, Option(help="What to align on the events: columns of the beats table.")
    ] = None,
    window: Annotated[str, Option(help="start:end in seconds from each event.")] = "-60:300",
    step: Annotated[float, Option(help="The time courses' step in seconds.")] = 5.0,
    accepted_only: Annotated[
        bool, Option("--accepted-only", help="Count only the episodes accepted on review.")
    ] = False,
) -> None:
    """Compare the groups of a study: prevalence, tests, time courses and figures."""
    from repolar.core.study.cohort.analysis import analyse_cohort

    with _reporting(WRONG_USAGE):
        tables = analyse_cohort(
            results,
            table,
            output,
            by=by,
            measures=_names(measures),
            courses=_names(courses),
            window_s=_pair(window),
            step_s=step,
            accepted_only=accepted_only,
            formats=_names(formats) or (),
        )
    for note in tables["notes"].note:
        _note(note)
    typer.echo(
        f"{len(tables['records'])} records in {len(tables['prevalence'])} groups; see {output}"
    )


@app.command()
@_with_reader_flags
def trial(
    context: typer.Context,
    table: Annotated[
        Path,
        Argument(
            help="Columns: subject, period, treatment, time_h, baseline; record or intervals."
        ),
    ],
    placebo: Annotated[str, Option(help="The treatment that the others are compared with.")],
    output: Output,
    formats: Formats = "csv",
    strips: Annotated[
        int | None, Option(help="For each time point of a Holter, 1 to 10; at first 3.")
    ] = None,
    window: Annotated[
        float | None, Option(help="The minutes before the point to take them from; at first 5.")
    ] = None,
    settings: Annotated[
        Path | None, Option(help="A TOML file of settings, for the strips that are not signed.")
    ] = None,
    jobs: Annotated[int | None, _run_flag(min=1, help="Processes; one a core by default.")] = None,
) -> None:
    """Measure a drug's effect on QTc against placebo. Exits 1 if a record failed."""
    from repolar.core.study.batch.local import default_jobs
    from repolar.core.study.trial.analysis import REPORT, analyse_trial
    from repolar.core.study.trial.study import outcome_of

    with _reporting(WRONG_USAGE), _progress_bar() as show:
        tables = analyse_trial(
            table,
            placebo,
            output,
            n_strips=strips,
            window_min=window,
            settings=settings,
            formats=_names(formats) or (),
            jobs=jobs or default_jobs(),
            progress=show,
            **asdict(_reading(context)),
        )
    for note in tables["notes"].note:
        _note(note)
    lines, has_failed = outcome_of(tables)
    typer.echo("\n".join([*lines, f"See {output / REPORT}"]))
    raise typer.Exit(FAILED if has_failed else 0)


def with_default_command(arguments: list[str]) -> list[str]:
    commands = [
        command.callback.__name__ for command in app.registered_commands if command.callback
    ]
    if arguments and arguments[0] in (*commands, "-h", "--help", "--version"):
        return arguments
    return ["window", *arguments]


def main() -> None:
    # Windows writes redirected output in a code page that lacks most letters, such as Ł.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    app(with_default_command(sys.argv[1:]), prog_name="repolar")


if __name__ == "__main__":
    main()
