"""Where tablets find this machine, and the secrets that tell their seats apart."""

import hmac
import json
import secrets
import socket
from base64 import urlsafe_b64encode
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from ipaddress import IPv4Address
from pathlib import Path
from typing import Self

import psutil

from labapp.common.problems import refusal
from labapp.session.link import private_dir, write_private

LOOPBACK = "127.0.0.1"
EVERY_INTERFACE = "0.0.0.0"
_VIRTUAL = ("docker", "br-", "veth", "virbr", "vbox", "vmnet", "vmware", "virtualbox", "tun", "utun", "wg")


@dataclass(frozen=True)
class Remembered:
    """What lets tablets rejoin after a restart. It holds no subject's code, so erasure need not reach it."""

    key: str = field(default_factory=lambda: secrets.token_hex(32))
    port: int = 0

    @classmethod
    def load(cls, folder: Path) -> Self:
        with suppress(OSError, ValueError, KeyError, TypeError):
            data = json.loads(_path(folder).read_bytes())
            return cls(str(data["key"]), int(data["port"]) % 2**16)
        return cls()

    def save(self, folder: Path) -> None:
        write_private(_path(folder), asdict(self))

    def secret(self, subject: str) -> str:
        """It follows the subject, not the seat: the next group's votes never come from an old link."""
        return urlsafe_b64encode(hmac.digest(self.key.encode(), subject.encode(), "sha256")[:15]).decode()


def _path(folder: Path) -> Path:
    return private_dir("tablets", folder) / "links.json"


def own_addresses() -> list[str]:
    """This machine's addresses, the likeliest to reach a tablet first. Nothing is sent to find them."""
    up = {name for name, state in psutil.net_if_stats().items() if state.isup}
    found = sorted(
        (name.lower().startswith(_VIRTUAL), address.is_link_local, not address.is_private, -int(address))
        for name, entries in psutil.net_if_addrs().items()
        for address in (IPv4Address(entry.address) for entry in entries if entry.family == socket.AF_INET)
        if name in up and not address.is_loopback
    )
    if not found:
        raise refusal("--network", "This machine is on no network.", "Connect it to the tablets' Wi-Fi.")
    return [str(IPv4Address(-rank[-1])) for rank in found]


def listen(network: bool, port: int, remembered_port: int) -> socket.socket:
    host = EVERY_INTERFACE if network else LOOPBACK
    if not port:
        with suppress(OSError):
            return socket.create_server((host, remembered_port))
    try:
        return socket.create_server((host, port))
    except (OSError, OverflowError) as error:
        remedy = "Close the program that uses it, or leave --port out."
        raise refusal("--port", f"Tablets cannot be served on port {port} ({error}).", remedy) from None
