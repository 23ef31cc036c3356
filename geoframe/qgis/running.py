"""Run one command for the plugin, which starts this process and talks to it in lines of JSON.

The request comes on standard input. Progress, warnings, the files about to be written and the
result go to standard output. The plugin cancels by making a file, since a thread that waits on a
pipe can hang the loading of libraries on Windows.
"""

import _thread
import inspect
import io
import json
import secrets
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import Any, TextIO

from pydantic import TypeAdapter, ValidationError

from geoframe.errors import DataWarning, InputError, listing, warn
from geoframe.host import HOST
from geoframe.io.options import Section, TableOptions
from geoframe.plan.file import Plan
from geoframe.progress import listening
from geoframe.qgis.description import Commands, Parameter, describe, parameters_of, takes_table
from geoframe.qgis.saved_plan import SavedPlan

_SECONDS_BETWEEN_LOOKS = 0.1
_TYPES: dict[str, Any] = {"integer": int, "number": float, "switch": bool, "yes_or_no": bool}


def serve_plugin(commands: Commands) -> int:
    """Answer one request, and give the exit status."""
    request = json.loads(sys.stdin.readline())
    run = _Run(request["command"], sys.stdin, sys.stdout)
    try:
        if request["digest"] != describe(commands)["digest"]:
            raise InputError("geoframe has changed since QGIS was started. Restart QGIS.")
        with run.cancelled_by(Path(request["cancel"])):
            run.call(commands[request["command"]], request["values"])
    except InputError as error:
        run.send(error=str(error))
        return 2
    except KeyboardInterrupt:
        return 1
    return 0


class _Run:
    """The `Host` of one command."""

    def __init__(self, name: str, answers: TextIO, events: TextIO) -> None:
        self._name, self._answers, self._events = name, answers, events
        self._plan = SavedPlan(name)
        # How to read a file, by its Path's identity, since two sheets have equal paths.
        self._readings: dict[int, dict[str, Any]] = {}
        self._written: list[Path] = []
        self._progress: tuple[str, int] | None = None
        self._too_late = threading.Event()

    def send(self, **event: Any) -> None:
        print(json.dumps(event, default=str), file=self._events, flush=True)

    @contextmanager
    def cancelled_by(self, file: Path) -> Iterator[None]:
        """Interrupt the block when the file appears, unless its results are going into place."""

        def watch() -> None:
            while not self._too_late.wait(_SECONDS_BETWEEN_LOOKS):
                if file.exists():
                    return _thread.interrupt_main()

        signal.signal(signal.SIGINT, signal.default_int_handler)
        threading.Thread(target=watch, daemon=True).start()
        try:
            yield
        finally:
            self._too_late.set()

    def call(self, command: Callable[..., None], values: Mapping[str, Any]) -> None:
        """Run the command as its flags would, save its plan, and send the result."""
        parameters = {one.name: one for one in parameters_of(self._name, command)}
        given = {parameters[n]: self._value(parameters[n], value) for n, value in values.items()}
        if missing := [
            one.name for one in parameters.values() if one.required and one not in given
        ]:
            raise InputError(f"{listing(missing)} is needed. Fill it in.")
        arguments = inspect.signature(command).bind(**{p.keyword: v for p, v in given.items()})
        arguments.apply_defaults()
        printed, token = io.StringIO(), HOST.set(self)
        with warnings.catch_warnings(), listening(self._send_progress):
            warnings.simplefilter("always", DataWarning)
            warnings.showwarning = lambda message, *_, **__: self.send(warning=str(message))
            try:
                with redirect_stdout(printed):
                    command(**arguments.arguments)
            finally:
                HOST.reset(token)
            output = next((value for one, value in given.items() if one.name == "OUTPUT"), None)
            kind = parameters["OUTPUT"].kind if "OUTPUT" in parameters else "folder"
            written = [path for path in self._written if path.is_file()]
            output = _output(output or self._plan.output(), kind, written)
            plan = output and self._save_plan(output, given)
        self.send(text=printed.getvalue(), written=written, output=output, plan=plan)

    def options(self, plan: Plan, model: type[Section], flags: dict[str, Any]) -> dict[str, Any]:
        flags = {key: self._as_table(plan, model, key, flag) for key, flag in flags.items()}
        self._plan.note(plan, model, flags)
        return flags

    def seed(self) -> int:
        if self._plan.seed is None:
            self._plan.seed = secrets.randbelow(10**9)
        return self._plan.seed

    def writing(self, paths: Sequence[Path]) -> None:
        self._too_late.set()
        whole = [path.absolute() for path in paths]
        self.send(writing=whole)
        if refusal := json.loads(self._answers.readline() or '"QGIS has closed."'):
            raise InputError(refusal)
        self._written += whole

    def _value(self, parameter: Parameter, value: Any, one: bool = False) -> Any:
        if parameter.many and not one:
            return [self._value(parameter, each, one=True) for each in value]
        if isinstance(value, dict):
            path = Path(value["path"])
            self._readings[id(path)] = {key: v for key, v in value.items() if key != "path"}
            return path
        try:
            return TypeAdapter(_TYPES.get(parameter.kind, str)).validate_python(value)
        except ValidationError as error:
            problem = error.errors()[0]["msg"]
            raise InputError(f'{parameter.name}: found "{value}". {problem}.') from None

    def _as_table(self, plan: Plan, model: type[Section], key: str, flag: Any) -> Any:
        """A file with the sheet, layer or CRS that it has in QGIS, which no flag can give."""
        if isinstance(flag, list):
            return [self._as_table(plan, model, key, one) for one in flag]
        if not (reading := self._readings.get(id(flag))):
            return flag
        if not takes_table(model, key):
            raise InputError(
                f"{flag} is a table, which cannot serve as {key}. Choose another layer."
            )
        planned = getattr(plan.tables.get(model), key, None)
        kept = planned.model_dump(exclude_unset=True) if isinstance(planned, TableOptions) else {}
        kept = {name: value for name, value in kept.items() if name not in ("sheet", "layer")}
        if columns := kept.get("columns"):
            reading = {**reading, "columns": columns | reading.get("columns", {})}
        return {**kept, **reading, "path": flag}

    def _send_progress(self, task: str, done: int | None, total: int | None) -> None:
        state = task, 100 * done // total if done and total else 0
        if state != self._progress:
            self._progress = state
            self.send(task=task, percent=state[1])

    def _save_plan(self, output: Path, given: Mapping[Parameter, Any]) -> Path | None:
        flags: list[object] = []
        for one, value in given.items():
            if one.flag and one.name != "FORCE" and not self._plan.holds(one.keyword):
                if isinstance(value, bool):
                    flags.append(one.flag if value else f"--no-{one.flag[2:]}")
                elif one.name == "OUTPUT":
                    flags += [one.flag, Path(output.name if output.is_file() else ".")]
                else:
                    flags += [w for v in (value if one.many else [value]) for w in (one.flag, v)]
        stem = output.with_suffix("") if output.is_file() else output / self._name
        try:
            return self._plan.save(stem.with_name(f"{stem.name}_plan.toml"), flags)
        except InputError as error:
            warn(f"The results are written, but their plan is not. {error}")
            return None


def _output(named: Path | None, kind: str, written: Sequence[Path]) -> Path | None:
    """The run's own file or folder, or the folder that it wrote to in place of the file `named`."""
    if not written:
        return None
    if named and (named.is_dir() or named.absolute() in written):
        return named.absolute()
    main = min(written, key=lambda path: (len(path.parts), path.suffix != ".gpkg"))
    return main if kind == "file" and not named else main.parent
