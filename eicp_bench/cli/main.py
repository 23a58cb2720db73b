"""The `eicp-bench` command. A subcommand's module is imported only when it runs."""

import sys
import warnings
from importlib import import_module
from typing import Any

import click

from eicp_bench import __version__
from eicp_bench.core.errors import InputError, InputWarning, unknown_name

# Each name is a module of this package that defines `command`.
COMMANDS = {
    "run": "Run experiment specs and write their tables.",
    "solve": "Solve one problem and check the answer.",
    "inspect": "Describe a problem and recommend a solver.",
    "check": "Compare results with a baseline.",
    "report": "Build tables, plots and an HTML report from results.",
    "fetch": "Download collection matrices.",
    "generate": "Write a generated problem as Matrix Market files.",
    "list": "List solvers, problems or configs.",
}


class _LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            raise click.UsageError(unknown_name("command", cmd_name, COMMANDS))
        command: click.Command = import_module(f"{__package__}.{cmd_name}").command
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))


@click.group(cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="eicp-bench")
def cli() -> None:
    """Solve and benchmark eigenvalue complementarity problems."""


def execute(arguments: list[str] | None = None) -> int:
    """Run the command line and return its exit code. Bad input is one line and code 2."""
    with warnings.catch_warnings():
        warnings.simplefilter("default", InputWarning)
        warnings.showwarning = _show_warning
        try:
            code = cli.main(arguments, prog_name="eicp-bench", standalone_mode=False)
        except click.exceptions.NoArgsIsHelpError as error:
            click.echo(error.format_message(), err=True)
            return 2
        except click.ClickException as error:
            return _refuse(error.format_message())
        except InputError as error:
            return _refuse(str(error))
        except click.Abort:
            click.echo("interrupted", err=True)
            return 130
        except OSError as error:
            if error.filename is None:
                raise
            return _refuse(f"{error.filename}: {error.strerror}")
    return code if isinstance(code, int) else 0


def main() -> None:
    """The entry point of the installed command."""
    for stream in (sys.stdout, sys.stderr):  # λ and ε must not crash a narrow encoding
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    sys.exit(execute())


def _refuse(cause: str) -> int:
    click.echo(f"error: {' '.join(cause.split())}", err=True)
    return 2


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    click.echo(f"warning: {message}", err=True)
