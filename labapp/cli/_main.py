"""Finds the command, runs it, and turns bad input into one message and exit status 2."""

import importlib
import io
import os
import pkgutil
import sys
from pathlib import Path

import typer

from labapp.common.log import LOG, start_log
from labapp.common.problems import InputError, refusal, suggest
from labapp.common.version import VERSION

ABOUT = "Subjective picture-quality experiments on HDR and 3D displays. `labapp [EXP]` opens the shell."


def command_names() -> list[str]:
    modules = pkgutil.iter_modules([str(Path(__file__).parent)])
    return sorted(module.name for module in modules if not module.name.startswith("_"))


def build_app(names: list[str]) -> typer.Typer:
    app = typer.Typer(
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback(help=ABOUT)(lambda: None)
    for name in names:
        command = importlib.import_module(f"labapp.cli.{name}").command
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name)
        else:
            app.command(name)(command)
    return app


def _dispatch(args: list[str]) -> None:
    names = command_names()
    if args == ["--version"]:
        print(f"labapp {VERSION}")
        return
    if not args or (args[0] not in names and Path(args[0]).exists()):
        args = ["shell", *args]
    if args[0] not in names and not args[0].startswith("-"):
        raise refusal("", f"'{args[0]}' is neither a command nor an experiment.", suggest(args[0], names))
    # Only the chosen command is imported: start-up time counts.
    build_app([args[0]] if args[0] in names else names)(args, prog_name="labapp")


def main(args: list[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="replace")
    args = sys.argv[1:] if args is None else args
    log_file = start_log(args)
    try:
        _dispatch(args)
    except InputError as error:
        LOG.info("Refused: %s", error)
        print(error, file=sys.stderr)
        sys.exit(2)
    except BrokenPipeError:  # a reader such as `head` has had enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        LOG.exception("System error")
        print(f"{error.filename or 'labapp'}: {error.strerror or error}.", file=sys.stderr)
        sys.exit(2)
    except Exception:
        LOG.exception("Fault")
        print(f"labapp met a fault of its own. Please report it, with {log_file}.", file=sys.stderr)
        raise
