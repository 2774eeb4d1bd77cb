"""The Python API for tracked fish's fates."""

import datetime as dt
from pathlib import Path
from typing import TYPE_CHECKING

from mortdb.database.base import Connected, File
from mortdb.records.intent import require_reason

if TYPE_CHECKING:
    from mortdb.fates.classifying import Proposal
    from mortdb.records.load_report import LoadReport


class Tracking(Connected):
    def classify(
        self, *, silent_days: int = 7, unknown_tags: bool = False, dry_run: bool = False
    ) -> list["Proposal"]:
        """Propose and store each tracked fish's fate. Those of unknown tags are not stored."""
        from mortdb.fates.classifying import classify

        return classify(self._store, silent_days, unknown_tags=unknown_tags, dry_run=dry_run)

    def review(
        self,
        *fish_ids: str,
        folder: File = "review",
        svg: bool = False,
        study: str | None = None,
        silent_days: int | None = None,
        unknown_tags: bool = False,
    ) -> list[Path]:
        """Draw a figure of each of these fish, or of all. `silent_days` is as last classified."""
        from mortdb.fates.reviewing import reviews
        from mortdb.report.review_figure import write_reviews

        found = reviews(self._store, fish_ids, study, silent_days, unknown_tags=unknown_tags)
        return write_reviews(found, Path(folder), "svg" if svg else "png")

    def review_array(
        self,
        *,
        folder: File = "review",
        svg: bool = False,
        study: str | None = None,
        unknown_tags: bool = False,
    ) -> Path:
        """Draw one figure of all the fish over time, and of when each receiver listened."""
        from mortdb.fates.overview import overview
        from mortdb.report import array_figure, figures

        found = overview(self._store, study, unknown_tags=unknown_tags)
        with figures.drawing(path := Path(folder, "array.svg" if svg else "array.png")) as figure:
            array_figure.draw(figure, found)
        return path

    def confirm(
        self, *fish_ids: str, reason: str | None = None, study: str | None = None
    ) -> "LoadReport":
        """Make these fish's proposed fates a person's verdict. It gets a load number."""
        from mortdb.fates.verdicts import confirm

        return confirm(self._store, fish_ids, study, reason)

    def overrule(
        self,
        fish_id: str,
        fate: str,
        *,
        reason: str,
        date: dt.date | None = None,
        study: str | None = None,
    ) -> "LoadReport":
        """Give a person's verdict, by default on the proposed date. It gets a load number."""
        from mortdb.fates.verdicts import overrule

        return overrule(
            self._store, fish_id, fate, date, study, require_reason(reason, "A verdict")
        )

    def reflag(self, seconds: int, *, reason: str | None = None) -> int:
        """Set the window for isolated detections. Returns how many there now are."""
        from mortdb.records.detections.clocks_and_flags import reflag

        return reflag(self._store, seconds, reason)
