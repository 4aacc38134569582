"""Snakemake's output for hundreds of short jobs: a progress bar, and the cause of each failure.

Off a terminal, the bar is a line for every 5% of the jobs. A dry run lists every job with its reason. `--verbose` shows
all that Snakemake has to say, and so does its own log in `.snakemake/log`.
"""

import logging
import os
import sys
from functools import cache
from pathlib import Path
from typing import Any

from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent
from tqdm import tqdm

ROUTINE = {
    LogEvent.WORKFLOW_STARTED,
    LogEvent.RESOURCES_INFO,
    LogEvent.JOB_INFO,
    LogEvent.GROUP_INFO,
    LogEvent.JOB_STARTED,
    LogEvent.JOB_FINISHED,
}
CHATTER = ("Select jobs to execute", "Using shell", "Group jobs: inactive", "Assuming unrestricted", "host:")
OUT_OF_DATE = "Out of date: "
PROGRESS_LINES = 20
LOG_TAIL = 20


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
        _keep_messages_of_groups()

    def emit(self, record: logging.LogRecord) -> None:
        event = getattr(record, "event", None)
        if self.common_settings.verbose or (self.common_settings.dryrun and _describes_a_job(record)):
            self._write(self.format(record))
        elif event == LogEvent.PROGRESS:
            self._advance(record)
        elif event == LogEvent.JOB_ERROR:
            is_remote = bool(vars(record)["aux"])  # a local job has printed its own error
            self._write(self.format(record), *_tails(vars(record)["log"] if is_remote else []))
        elif event == LogEvent.GROUP_ERROR:
            logs = [log for job in vars(record)["job_error_info"] for log in job["log"]]
            self._write(self.format(record), *_tails([*vars(record)["aux_logs"], *logs]))
        elif not _is_routine(record):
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

    def _advance(self, record: logging.LogRecord) -> None:
        done, total = vars(record)["done"], vars(record)["total"]
        if self._stream.isatty():
            if self._bar is None:
                self._bar = tqdm(total=total, unit="job", file=self._stream, smoothing=0, dynamic_ncols=True)
            self._bar.update(done - self._bar.n)
            if done == total:
                self._bar.close()
        elif (due := PROGRESS_LINES * done // total) > self._lines_shown:
            self._lines_shown = due
            self._write(self.format(record))


@cache
def _keep_messages_of_groups() -> None:
    """Snakemake 9.27 drops an executor's message, such as a refusal by sbatch, if the job is a group."""
    from snakemake.jobs import GroupJob  # Snakemake imports its plugins first
    from snakemake.logging import logger

    log_error = GroupJob.log_error

    def log_error_and_message(job: GroupJob, msg: str | None = None, **details: Any) -> None:
        log_error(job, msg, **details)
        if msg:
            logger.error(msg)

    GroupJob.log_error = log_error_and_message


def _describes_a_job(record: logging.LogRecord) -> bool:
    is_listing = getattr(record, "event", None) in (LogEvent.JOB_INFO, LogEvent.GROUP_INFO)
    return is_listing or str(record.msg).startswith(OUT_OF_DATE)


def _is_routine(record: logging.LogRecord) -> bool:
    message = str(record.msg)
    is_submission = "has been submitted with SLURM jobid" in message
    is_chatter = message.startswith((*CHATTER, OUT_OF_DATE)) or is_submission
    is_routine = is_chatter or getattr(record, "event", None) in ROUTINE
    return is_routine and record.levelno < logging.WARNING


def _tails(logs: list[str]) -> list[str]:
    """The last lines of those logs that hold any."""
    tails = []
    for log in map(Path, logs):
        lines = log.read_text(errors="replace").splitlines() if log.is_file() else []
        if lines:
            tails.append("\n    ".join([f"The end of {log}:", *lines[-LOG_TAIL:]]))
    return tails
