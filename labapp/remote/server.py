"""Serves the voting page, and keeps a WebSocket to each seat's tablet, on a thread of its own."""

import asyncio
import hmac
import json
import secrets
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Self

from aiohttp import WSCloseCode, web

from labapp.common.log import LOG
from labapp.common.problems import InputError, Problem
from labapp.common.resources import data_dir
from labapp.remote.address import LOOPBACK, Remembered, listen, own_addresses
from labapp.remote.messages import Json, page_words, to_input, view
from labapp.session.inputs import Input
from labapp.session.scene import Scene
from labapp.session.seats import Seat

MAX_REQUEST_BYTES = 16 * 2**10
MAX_SOCKETS = 128
MAX_REPLIES_PER_S = 200  # of one tablet; more are read late, so that none can starve the window's thread
_GREETING_WAIT_S = 5.0
_REPEAT_S = 2.0  # the page takes a longer silence for a lost connection
_WRONG_SECRET, _REPLACED = 4401, 4409  # WebSocket close codes that the page knows
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "default-src 'self'; connect-src 'self' ws:; img-src data:",
    "X-Content-Type-Options": "nosniff",
}


@dataclass
class _Tablet:
    socket: web.WebSocketResponse
    changed: asyncio.Event = field(default_factory=asyncio.Event)
    replaced: bool = False


class TabletServer:
    """`submit` and `on_change` are called on the server's thread. `state_key` is the experiment's folder."""

    def __init__(
        self,
        seats: Sequence[Seat],
        submit: Callable[[Input], None],
        *,
        network: bool,
        port: int,
        language: str,
        state_key: Path,
    ) -> None:
        self.on_change: Callable[[], None] | None = None  # a tablet joined or left
        self.notices: list[Problem] = []
        self.addresses = own_addresses() if network else [LOOPBACK]
        self._seats, self._submit = seats, submit
        self._files = _page_files(language)
        self._run = secrets.token_hex(8)
        self._scene = Scene()
        self._tablets: dict[int, _Tablet] = {}
        self._sockets: set[web.WebSocketResponse] = set()

        remembered = Remembered.load(state_key)
        door = listen(network, port, remembered.port)
        self.port: int = door.getsockname()[1]
        self._secrets = {n: remembered.secret(s.subject) for n, s in enumerate(seats) if s.device == "tablet"}
        self._remember(remembered, state_key)

        app = web.Application(client_max_size=MAX_REQUEST_BYTES)
        app.add_routes([web.get("/seat", self._serve_seat), web.get("/{name:.*}", self._serve_file)])
        app.on_shutdown.append(self._close_sockets)
        self._runner = web.AppRunner(app, access_log=None, logger=LOG, shutdown_timeout=0.5)
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, name="tablets", daemon=True)
        self._thread.start()
        asyncio.run_coroutine_threadsafe(self._runner.setup(), self._loop).result()
        asyncio.run_coroutine_threadsafe(web.SockSite(self._runner, door).start(), self._loop).result()

    def publish(self, scene: Scene) -> None:
        """Never blocks. A slow tablet skips to the newest scene."""
        if scene is not self._scene and not self._loop.is_closed():
            self._scene = scene
            self._loop.call_soon_threadsafe(self._announce)

    def links(self) -> dict[int, str]:
        # After the #, the secret stays out of requests and so out of any log.
        return {seat: f"http://{self.addresses[0]}:{self.port}/#{key}" for seat, key in self._secrets.items()}

    def connected(self) -> set[int]:
        return set(self._tablets.copy())

    def close(self) -> None:
        if self._loop.is_closed():
            return
        with suppress(TimeoutError):
            asyncio.run_coroutine_threadsafe(self._runner.cleanup(), self._loop).result(3)
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _remember(self, remembered: Remembered, folder: Path) -> None:
        if remembered.port == self.port:
            return
        again = "Scan the codes again."
        if remembered.port:
            self.notices.append(Problem("tablets", "The port has changed since last time.", again, "warning"))
        try:
            replace(remembered, port=self.port).save(folder)
        except (OSError, InputError):
            self.notices.append(Problem("tablets", "The links will not outlast this run.", again, "warning"))

    def _announce(self) -> None:
        for tablet in self._tablets.values():
            tablet.changed.set()

    async def _serve_file(self, request: web.Request) -> web.Response:
        name = request.match_info["name"] or "index.html"
        if name not in self._files:
            raise web.HTTPNotFound
        return web.Response(text=self._files[name], content_type=_TYPES[Path(name).suffix], headers=_HEADERS)

    async def _serve_seat(self, request: web.Request) -> web.StreamResponse:
        if len(self._sockets) >= MAX_SOCKETS:
            raise web.HTTPServiceUnavailable
        socket = web.WebSocketResponse(
            timeout=0.5, heartbeat=6, max_msg_size=MAX_REQUEST_BYTES, compress=False
        )
        await socket.prepare(request)
        self._sockets.add(socket)
        try:
            with suppress(TimeoutError):
                if greeting := await asyncio.wait_for(_next_reply(socket), _GREETING_WAIT_S):
                    seat = self._seat_of(str(greeting.get("secret")))
                    await (socket.close(code=_WRONG_SECRET) if seat is None else self._attend(seat, socket))
        finally:
            self._sockets.discard(socket)
        return socket

    def _seat_of(self, given: str) -> int | None:
        seats = (n for n, key in self._secrets.items() if given.isascii() and hmac.compare_digest(given, key))
        return next(seats, None)

    async def _attend(self, seat: int, socket: web.WebSocketResponse) -> None:
        # One tablet a seat, or two people could vote as one subject without noticing.
        if earlier := self._tablets.get(seat):
            earlier.replaced = True
            earlier.changed.set()
        tablet = self._tablets[seat] = _Tablet(socket)
        telling = asyncio.create_task(self._tell(seat, tablet))
        try:
            self._report_change()
            while (reply := await _next_reply(socket)) is not None:
                if not tablet.replaced and (action := to_input(reply, self._scene, seat, self._run)):
                    self._submit(action)
                await asyncio.sleep(1 / MAX_REPLIES_PER_S)
        finally:
            if not tablet.replaced:
                telling.cancel()
                del self._tablets[seat]
                self._report_change()
            await asyncio.wait([telling], timeout=1)

    async def _tell(self, seat: int, tablet: _Tablet) -> None:
        told = None
        with suppress(ConnectionError):
            while not tablet.replaced:
                tablet.changed.clear()
                now = view(self._scene, seat, self._run) | {"subject": self._seats[seat].subject}
                if now != told:
                    await tablet.socket.send_json(told := now)
                try:
                    await asyncio.wait_for(tablet.changed.wait(), _REPEAT_S)
                except TimeoutError:
                    told = None
            await tablet.socket.close(code=_REPLACED)

    def _report_change(self) -> None:
        if self.on_change:
            self.on_change()

    async def _close_sockets(self, _: web.Application) -> None:
        await asyncio.gather(*(socket.close(code=WSCloseCode.GOING_AWAY) for socket in self._sockets))


async def _next_reply(socket: web.WebSocketResponse) -> Json | None:
    """None once the tablet has gone, or has sent what the page never sends."""
    with suppress(TypeError, ValueError, RecursionError):
        if isinstance(reply := await socket.receive_json(), dict):
            return reply
    return None


def _page_files(language: str) -> dict[str, str]:
    folder = data_dir("assets/app") / "remote"
    files = {path.name: path.read_text("utf-8") for path in folder.iterdir() if path.suffix in _TYPES}
    words = page_words(language) | {"language": language.replace("_", "-")}
    return files | {"words.js": f"export const WORDS = {json.dumps(words)};"}
