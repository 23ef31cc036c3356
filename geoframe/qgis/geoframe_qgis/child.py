"""Run a command in geoframe's Python, and follow it in the log."""

import json
import queue
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path

from qgis.core import QgsProcessingException
from qgis.PyQt.QtCore import QCoreApplication

from . import link

CANCELLED = "Cancelled. Nothing was changed."

_SECONDS_TO_STOP = 10
_SECONDS_BETWEEN_LOOKS = 0.05
_SHARE_OF_THE_REST = 0.3  # how far each task moves the bar, since their number is not known


def run(request, folder, feedback, release):
    """Give back the result. `release` closes the files to be written, or says why it cannot."""
    with tempfile.TemporaryDirectory(prefix="geoframe-") as scratch:
        cancel = Path(scratch, "cancel")
        try:
            child = link.start(["--serve"], folder)
        except link.LinkError as error:
            raise QgsProcessingException(str(error)) from None
        try:
            _send(child, {**request, "cancel": str(cancel)})
            return _follow(child, cancel, feedback, release)
        finally:
            with suppress(OSError):
                child.stdin.close()
            cancel.touch()
            child.wait()


def _follow(child, cancel, feedback, release):
    lines = queue.Queue()
    threading.Thread(target=_read, args=(child.stdout, lines), daemon=True).start()
    result, error, other, writing, deadline = None, None, [], False, None
    task, rest, warnings = None, 100.0, 0
    feedback.setProgress(1)
    while True:
        QCoreApplication.processEvents()
        # Once results are going into place, the run is as good as done and is left to end.
        if feedback.isCanceled() and not writing:
            cancel.touch()
            deadline = deadline or time.monotonic() + _SECONDS_TO_STOP
            if time.monotonic() > deadline:
                child.kill()
                break
        try:
            line = lines.get(timeout=_SECONDS_BETWEEN_LOOKS)
        except queue.Empty:
            continue
        if line is None:
            break
        event = _event(line)
        if "task" in event:
            if event["task"] != task:
                task, rest = event["task"], rest * (1 - _SHARE_OF_THE_REST)
                feedback.setProgressText(task)
            feedback.setProgress(100 - rest * (1 - _SHARE_OF_THE_REST * event["percent"] / 100))
        elif "warning" in event:
            feedback.pushWarning(f"Warning: {event['warning']}")
            warnings += 1
        elif "writing" in event:
            is_cancelled = feedback.isCanceled() and not writing
            _send(child, CANCELLED if is_cancelled else release(event["writing"]))
            writing = not is_cancelled
        elif "error" in event:
            error = event["error"]
        elif "written" in event:
            result = event
        else:
            other.append(line.rstrip())
    if result is not None:
        for line in other:
            feedback.pushWarning(line)
        return {**result, "warnings": warnings}
    if error is None and deadline is None:
        error = "\n".join([*other, f"geoframe stopped with status {child.wait()}. {link.MEND}"])
    raise QgsProcessingException(error or CANCELLED)


def _read(stream, lines):
    with stream:
        for line in stream:
            lines.put(line)
    lines.put(None)


def _event(line):
    """What a line says, or nothing if it is not geoframe's, such as one of a traceback."""
    with suppress(ValueError):
        if isinstance(event := json.loads(line), dict):
            return event
    return {}


def _send(child, message):
    with suppress(OSError):  # if it has ended, its output says why
        child.stdin.write(json.dumps(message) + "\n")
        child.stdin.flush()
