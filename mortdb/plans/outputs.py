"""A plan's report and exports."""

from collections.abc import Iterator

from mortdb.plans.lab import Lab
from mortdb.plans.outcome import Step
from mortdb.plans.plan import Output, Plan
from mortdb.wording import counted


def require_sound(output: Output) -> None:
    if output.what is None:
        from mortdb.report.writing import require_name

        require_name(output.out)
    else:
        from mortdb.export.requests import checked

        checked(output.what, output.out, output.options)


def write(lab: Lab, plan: Plan, output: Output) -> Iterator[Step]:
    if output.what is None:
        names = [entry.name for entry in plan.entries]
        done = lab.report(output.out, estimates=names or None, missing_ok=True, **output.options)
        said = f"wrote the report, with {counted(done.estimates, 'estimate')}"
        yield Step("report", output.out.name, "done", said, tuple(done.notices))
    else:
        done = lab.export(output.what, output.out, **output.options)
        yield Step("export", output.out.name, "done", f"wrote {output.what}", tuple(done.notices))
