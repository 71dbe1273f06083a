from typing import Annotated

import typer

from labapp.cli._common import ExperimentArg


def command(
    experiment: ExperimentArg,
    subject: Annotated[list[str], typer.Option(metavar="ID", help="A subject's code. Several sit together.")],
    seat: Annotated[
        list[str] | None,
        typer.Option(
            metavar="DEVICE",
            help="keyboard, keys, keypad, controller, tablet, operator or paper: for all, or for each.",
        ),
    ] = None,
    session: Annotated[int | None, typer.Option(min=1, help="Run only this session.")] = None,
    slot: Annotated[int | None, typer.Option(min=1, max=10**6, help="Balances sides and orders.")] = None,
    screen: Annotated[int | None, typer.Option(help="The monitor, counted from 1.")] = None,
    windowed: Annotated[
        str | None, typer.Option(metavar="WxH", help="A window, not the full screen.")
    ] = None,
    events: Annotated[bool, typer.Option("--events", help="Print events as JSON lines.")] = False,
    simulate: Annotated[
        bool, typer.Option("--simulate", help="Simulated observers vote, into their own file.")
    ] = False,
    rehearse: Annotated[bool, typer.Option("--rehearse", help="Store nothing.")] = False,
    network: Annotated[bool, typer.Option("--network", help="Let tablets join from other machines.")] = False,
    port: Annotated[int, typer.Option(min=0, max=65535, help="The tablets' port; 0 picks one.")] = 0,
) -> None:
    """Run or resume a subject's sessions."""
    from labapp.design.load import experiment_path
    from labapp.session.seats import assign_seats
    from labapp.stage.facts import parse_size
    from labapp.stage.running.launch import Launch, run_session
    from labapp.stage.running.outside import Reach

    launch = Launch(
        experiment_path(experiment),
        assign_seats(subject, seat or [], simulate),
        session=session,
        slot=slot,
        screen=screen,
        windowed=parse_size(windowed) if windowed else None,
        simulated=simulate,
        rehearsal=rehearse,
        reach=Reach(network, port),
        events=events,
    )
    if not run_session(launch):
        raise typer.Exit(3)
