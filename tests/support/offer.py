"""What labapp offers to other people's programs and files, as sorted lists of names."""

import inspect
from typing import get_args

import typer.main
from pydantic import BaseModel

import labapp
from labapp.cli._main import build_app, command_names
from labapp.common.resources import builtin_names
from labapp.design.experiment_file import ExperimentFile
from labapp.design.protocol import Protocol
from labapp.design.scales import named_scales
from labapp.display.profile import DisplayProfile


def _commands(command, path):
    for name, inner in getattr(command, "commands", {}).items():
        yield f"{path}{name}"
        for option in inner.params:
            yield from (
                f"{path}{name} {flag}" for flag in option.opts + option.secondary_opts if flag[0] == "-"
            )
        yield from _commands(inner, f"{path}{name} ")


def _keys(annotation, path=""):
    if inspect.isclass(annotation) and not get_args(annotation) and issubclass(annotation, BaseModel):
        for name, field in annotation.model_fields.items():
            yield path + name
            yield from _keys(field.annotation, f"{path}{name}.")
    for part in get_args(annotation):
        yield from _keys(part, path)


def _python():
    for name in labapp.__all__:
        yield name
        if inspect.isfunction(member := getattr(labapp, name)) or name == "Options":
            yield from (f"{name}({at}: {p})" for at, p in enumerate(inspect.signature(member).parameters))


def offer():
    found = {
        "commands": _commands(typer.main.get_command(build_app(command_names())), ""),
        "experiment keys": _keys(ExperimentFile),
        "protocol keys": _keys(Protocol),
        "profile keys": _keys(DisplayProfile),
        "protocols": builtin_names("protocols"),
        "profiles": builtin_names("calibration"),
        "scales": named_scales(),
        "python": _python(),
    }
    return {kind: sorted(set(names)) for kind, names in found.items()}
