"""The `estimate` commands, each built from its analysis's declaration when it is needed."""

import datetime as dt
import inspect
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, get_args, get_origin

import typer
from typer.core import TyperGroup

import mortdb
from mortdb.cli.output import tell
from mortdb.cli.parameters import DatabaseOption, Format, FormatOption, option, target
from mortdb.estimation import registry

if TYPE_CHECKING:
    from pydantic.fields import FieldInfo

_FigureOption = Annotated[Path | None, option("--figure", "FILE", "Draw it, as PNG, SVG or PDF.")]
_METAVARS: dict[object, str] = {int: "N", float: "X", dt.date: "YYYY-MM-DD", Path: "FILE"}
_BY_NAME = {"where": "CONDITION", "by_bins": "COLUMN=WIDTH"}


class Analyses(TyperGroup):
    def list_commands(self, ctx: Any) -> list[str]:
        return list(registry.MODULES)

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        return _command(cmd_name)


def _metavar(annotation: Any) -> str | None:
    if get_origin(annotation) is Literal:
        return "|".join(get_args(annotation))
    nested = (_metavar(a) for a in get_args(annotation) if isinstance(a, type) or get_origin(a))
    return (
        _METAVARS.get(annotation)
        if isinstance(annotation, type)
        else next(filter(None, nested), None)
    )


def _parameter(name: str, field: "FieldInfo") -> inspect.Parameter:
    """Values stay text here, so that the declaration checks them as it does for Python callers."""
    from mortdb.estimation.options import flag

    type_: Any = list[str] | None if get_origin(field.annotation) is tuple else str | None
    metavar: str | None = _BY_NAME.get(name) or _metavar(field.annotation) or "TEXT"
    if field.annotation is bool:
        type_, metavar = bool, None
    has_default = field.default not in (None, ()) and field.annotation is not bool
    default = " Needed." if field.is_required() else f" Default: {field.default}." * has_default
    declared = typer.Option(flag(name), help=f"{field.description}{default}", metavar=metavar)
    return _keyword(name, Annotated[type_, declared], False if type_ is bool else None)


def _keyword(
    name: str, annotation: Any, default: Any = inspect.Parameter.empty
) -> inspect.Parameter:
    kind = inspect.Parameter.KEYWORD_ONLY
    return inspect.Parameter(name, kind, annotation=annotation, default=default)


def _command(name: str) -> Any:
    analysis = registry.find(name)
    from mortdb.cli.results import show_result
    from mortdb.estimation.options import Options

    def run(
        context: typer.Context,
        db: str | None,
        form: Format,
        figure: Path | None = None,
        **given: Any,
    ) -> None:
        options = {key: value for key, value in given.items() if value is not None}
        if figure:
            from mortdb.report.figures import require_format

            require_format(figure)
        result = mortdb.connect(target(context, db)).estimate(name, **options)
        show_result(result, form)
        if figure:
            tell(f"Drew {mortdb.save_figure(result, figure)}")

    fields = analysis.options.model_fields.items()
    own_first = sorted(fields, key=lambda item: item[0] in Options.model_fields)
    parameters = [
        _keyword("context", typer.Context),
        *(_parameter(key, field) for key, field in own_first),
        *[_keyword("figure", _FigureOption, None)] * bool(analysis.draw),
        _keyword("form", FormatOption, Format.TABLE),
        _keyword("db", DatabaseOption, None),
    ]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    single = typer.Typer(add_completion=False, rich_markup_mode=None)
    single.command(
        name,
        short_help=analysis.summary,
        help=f"{analysis.summary}\n\nAfter {analysis.citation}.",
        epilog="\n\n".join(f"Assumes {one.name}: {one.statement}" for one in analysis.assumptions),
    )(run)
    return typer.main.get_command(single)
