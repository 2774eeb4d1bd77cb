"""What a run of a plan did."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from mortdb.estimation.runs.changes import Change

Stage = Literal["inbox", "check", "classify", "estimate", "export", "report", "command", "plan"]
State = Literal["done", "unchanged", "waiting", "failed"]


@dataclass(frozen=True)
class Step:
    """`name` is a file's, an estimate's or a command's. `remarks` are notices and new warnings."""

    stage: Stage
    name: str
    state: State
    message: str
    remarks: tuple[str, ...] = ()
    run_id: int | None = None
    change: "Change | None" = None

    def __str__(self) -> str:
        said = f"{self.name}: {'FAILED. ' * (self.state == 'failed')}{self.message}"
        return "\n".join([said, *self.remarks]).replace("\n", "\n  ")


@dataclass(frozen=True)
class Outcome:
    plan: str
    steps: list[Step] = field(default_factory=list)

    @property
    def failed(self) -> list[Step]:
        return [step for step in self.steps if step.state == "failed"]

    @property
    def estimated(self) -> list[Step]:
        return [step for step in self.steps if (step.stage, step.state) == ("estimate", "done")]

    def __str__(self) -> str:
        told = [str(step) for step in self.steps if step.state != "unchanged"]
        return "\n".join([*told, self.summary])

    @property
    def summary(self) -> str:
        current = sum((step.stage, step.state) == ("estimate", "unchanged") for step in self.steps)
        beyond = sum(bool(step.change and step.change.is_beyond) for step in self.steps)
        counts = {
            "run": len(self.estimated),
            "moved beyond the earlier interval": beyond,
            "already up to date": current,
        }
        said = ", ".join(f"{count:,} {what}" for what, count in counts.items() if count)
        failed = f" Failures: {len(self.failed):,}." * bool(self.failed)
        return f"Estimates: {said or 'none run'}.{failed}"
