"""Starts labapp's own commands as child processes."""

import subprocess
import sys

from labapp.common.problems import refusal

NO_CONSOLE: int = getattr(subprocess, "CREATE_NO_WINDOW", 0)


def python_command(module: str, *args: object) -> list[str]:
    # -P: a folder of stimuli as the working directory must not stand in for a module.
    return [sys.executable, "-P", "-m", module, *map(str, args)]


def labapp_command(*args: object) -> list[str]:
    return python_command("labapp", *args)


def run_labapp(*args: object, notices: list[str] | None = None, timeout_s: float | None = None) -> str:
    """Standard output, once the command has ended. It blocks: call it in a worker."""
    try:
        ended = subprocess.run(
            labapp_command(*args),
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            creationflags=NO_CONSOLE,
            timeout=timeout_s,
        )
    except subprocess.TimeoutExpired:
        raise refusal("", f"`labapp {args[0]}` gave no answer in {timeout_s:g} s.", "Try again.") from None
    if ended.returncode:
        raise refusal("", ended.stderr.strip() or f"`labapp {args[0]}` ended with status {ended.returncode}.")
    if notices is not None:
        notices += ended.stderr.splitlines()
    return ended.stdout
