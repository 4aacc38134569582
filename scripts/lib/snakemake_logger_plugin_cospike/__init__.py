"""Snakemake's output for hundreds of short jobs: a progress bar, and the cause of each failure.

Off a terminal, the bar is a line for every 5% of the jobs. A dry run lists every job with its reason. `--verbose` shows
all that Snakemake has to say, and so does its own log in `.snakemake/log`. The events and their fields are those that
snakemake-interface-logger-plugins documents.
"""

import logging
import os
import sys
from pathlib import Path
from typing import Any

from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent
from tqdm import tqdm

LISTINGS = {LogEvent.JOB_INFO, LogEvent.GROUP_INFO}
ROUTINE = {LogEvent.WORKFLOW_STARTED, LogEvent.RESOURCES_INFO, LogEvent.JOB_STARTED, LogEvent.JOB_FINISHED}
PROGRESS_LINES = 20
LOG_TAIL = 20
NO_LOG = (
    "These jobs left no log, as when sbatch refuses them. Snakemake shows its message only for jobs outside a group, "
    "so run again with --groups all=none"
)


class LogHandler(LogHandlerBase):
    writes_to_stream = True
    writes_to_file = False
    has_filter = False  # Snakemake's own filter serves --quiet and --printshellcmds
    has_formatter = False
    needs_rulegraph = False

    def __post_init__(self) -> None:
        self._stream = sys.stdout if self.common_settings.stdout else sys.stderr
        self._bar: tqdm | None = None
        self._lines_shown = 0
        self._remarks: set[str] = set()

    def emit(self, record: Any) -> None:
        event = getattr(record, "event", None)
        is_listing = event in LISTINGS or getattr(record, "is_listing", False)
        if self.common_settings.verbose or (self.common_settings.dryrun and is_listing):
            self._write(self.format(record))
        elif event == LogEvent.PROGRESS:
            self._advance(record)
        elif event == LogEvent.GROUP_ERROR:  # a group runs elsewhere, so its jobs have not printed their errors here
            logs = [log for job in record.job_error_info for log in job["log"]]
            self._write(self.format(record), *_tails([*record.aux_logs, *logs]) or [NO_LOG])
        elif record.levelno >= logging.WARNING or event == LogEvent.SHELLCMD:
            self._write(self.format(record))
        elif not (is_listing or event in ROUTINE or self.format(record) in self._remarks):  # some recur for every job
            self._remarks.add(self.format(record))
            self._write(self.format(record))

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
        super().close()

    def _write(self, *texts: str) -> None:
        try:
            for text in texts:
                if text and text != "None":
                    tqdm.write(text, file=self._stream)  # above the bar
            self._stream.flush()
        except BrokenPipeError:  # the reader, such as `head`, has seen enough
            os.dup2(os.open(os.devnull, os.O_WRONLY), self._stream.fileno())

    def _advance(self, record: Any) -> None:
        if self._stream.isatty():
            if self._bar is None:
                self._bar = tqdm(total=record.total, unit="job", file=self._stream, smoothing=0, dynamic_ncols=True)
            self._bar.update(record.done - self._bar.n)
            if record.done == record.total:
                self._bar.close()
        elif (due := PROGRESS_LINES * record.done // record.total) > self._lines_shown:
            self._lines_shown = due
            self._write(self.format(record))


def _tails(logs: list[str]) -> list[str]:
    """The last lines of those logs that hold any."""
    tails = []
    for log in map(Path, logs):
        lines = log.read_text(errors="replace").splitlines() if log.is_file() else []
        if lines:
            tails.append("\n    ".join([f"The end of {log}:", *lines[-LOG_TAIL:]]))
    return tails
