"""The commands that run the web app and keep its accounts."""

import signal
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

import mortdb
from mortdb.cli.output import print_rows, say, tell
from mortdb.cli.parameters import (
    DatabaseOption,
    Format,
    FormatOption,
    option,
    target,
    target_to_write,
)
from mortdb.errors import UsageError

_Name = Annotated[str, typer.Argument(help="The person's name, as the audit trail will give it.")]
_ROLES = "viewer|entry|manager"


def serve(
    context: typer.Context,
    port: Annotated[
        int, typer.Option("--port", metavar="N", min=0, max=65535, help="0 takes any free one.")
    ] = 8000,
    host: Annotated[
        str, option("--host", "ADDRESS", "0.0.0.0 serves the network, once accounts exist.")
    ] = "127.0.0.1",
    names: Annotated[
        list[str] | None, option("--name", "HOST", "Another host name that browsers will use.")
    ] = None,
    https: Annotated[bool, option("--https", None, "It is behind an HTTPS proxy.")] = False,
    lab_name: Annotated[str, option("--lab-name", "TEXT", "For the head of letters.")] = "",
    date_order: Annotated[
        str | None, option("--date-order", "dmy|mdy", "How forms read a date such as 3/4/24.")
    ] = None,
    max_upload_mb: Annotated[
        int, typer.Option("--max-upload-mb", metavar="N", min=1, help="The largest upload.")
    ] = 100,
    angler_reports: Annotated[
        bool, option("--angler-reports", None, "Let anyone report a tag, at /report-tag.")
    ] = False,
    open_browser: Annotated[bool, option("--open", None, "Open it in your browser.")] = False,
    plan: Annotated[
        Path | None,
        option("--plan", "FILE", "The plan; by default, plan.toml beside the database."),
    ] = None,
    db: DatabaseOption = None,
) -> None:
    """Run the web app: data entry, proofing, tag returns, otoliths, fates and results."""
    from mortdb.web.server import listen
    from mortdb.web.settings import Settings

    settings = Settings(
        host=host,
        names=tuple(names or ()),
        https=https,
        lab_name=lab_name,
        date_order=date_order,
        max_upload_mb=max_upload_mb,
        angler_reports=angler_reports,
        plan=plan,
    )
    with listen(target_to_write(context, db), settings, port) as server:
        say(f"Serving at {server.url} until you press Ctrl+C.")
        if angler_reports:
            say(f"Anglers report tags at {server.url}report-tag")
        if server.to_create:
            say(f"There is no database here. Open that address to create {server.to_create}.")
        tell(server.caution)
        if open_browser:
            server.open_browser(
                lambda: tell("No browser could be opened. Open the address yourself.")
            )
        # So that uploads are cleared away when a service manager stops it, too.
        signal.signal(signal.SIGTERM, lambda *_: sys.exit())
        server.run()


def accounts(
    context: typer.Context, form: FormatOption = Format.TABLE, db: DatabaseOption = None
) -> None:
    """List the web app's accounts."""
    found = mortdb.connect(target(context, db)).accounts()
    if found or form is not Format.TABLE:
        rows = ((one.name, one.role, "yes" if one.disabled else "no") for one in found)
        print_rows(["name", "role", "disabled"], rows, form)
    else:
        say("There are no accounts. Make one with: mortdb add-account NAME --role manager")


def add_account(
    context: typer.Context,
    name: _Name,
    role: Annotated[str, option("--role", _ROLES, "What they may do.")],
    db: DatabaseOption = None,
) -> None:
    """Let a person sign in to the web app. It asks for their password."""
    made = mortdb.connect(target(context, db)).add_account(name, role=role, password=_password())
    say(f"Added {made.name}, with the role {made.role}.")


def change_account(
    context: typer.Context,
    name: _Name,
    role: Annotated[str | None, option("--role", _ROLES, "Their new role.")] = None,
    password: Annotated[bool, option("--password", None, "Ask for a new password.")] = False,
    disabled: Annotated[
        bool | None, option("--disable/--enable", None, "Stop them signing in, or let them again.")
    ] = None,
    db: DatabaseOption = None,
) -> None:
    """Change a person's role or password, or disable their account."""
    if role is None and not password and disabled is None:
        raise UsageError("Say what to change: --role, --password, --disable or --enable.")
    now = mortdb.connect(target(context, db)).change_account(
        name, role=role, password=_password() if password else None, disabled=disabled
    )
    state = "is disabled" if now.disabled else f"has the role {now.role}"
    say(f"{now.name} {state}{', and a new password' * password}.")


def _password() -> str:
    """It is never an option, which would stay in the shell's history. A script can pipe it in."""
    if not sys.stdin.isatty():
        return sys.stdin.readline().rstrip("\r\n")
    return str(typer.prompt("Password", hide_input=True, confirmation_prompt=True, err=True))


COMMANDS: tuple[Callable[..., None], ...] = (serve, accounts, add_account, change_account)
