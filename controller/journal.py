"""What happened, for the log, for ``status`` and as JSON lines."""

import json
import logging
from collections import Counter, deque
from datetime import datetime, timezone
from pathlib import Path

from steadyroute.documents import Json
from steadyroute.errors import InputError
from steadyroute.progress import log


class Journal:
    """The file is opened for each event, so it can be rotated at any time."""

    def __init__(self, path: Path | None) -> None:
        self._path = path
        self.recent: deque[Json] = deque(maxlen=20)
        self.counts: Counter[str] = Counter()
        try:
            self._append("")
        except OSError as error:
            raise InputError(f"{path}: cannot write the event log: {error.strerror}") from error

    def record(
        self, event: str, message: str, level: int = logging.INFO, **details: object
    ) -> None:
        now = datetime.now(timezone.utc).isoformat(timespec="milliseconds")
        entry = {"time": now, "event": event, "message": message, **details}
        self.recent.append(entry)
        self.counts[event] += 1
        log.log(level, "%s", message)
        try:
            self._append(json.dumps(entry) + "\n")
        except OSError as error:
            log.error("%s: cannot write the event log: %s", self._path, error.strerror)

    def problem(self, event: str, message: str, **details: object) -> None:
        self.record(event, message, logging.ERROR, **details)

    def _append(self, text: str) -> None:
        if self._path:
            with self._path.open("a") as stream:
                stream.write(text)
