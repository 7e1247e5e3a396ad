"""Makes keys, and reports a meter's reading."""

import argparse
import os
import uuid
from pathlib import Path

from cose_client import Client
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from cwt import COSEKey

KEYS = Path("keys")
# The labels of a COSE key: its type, id, algorithm and curve, and its two halves.
KTY, KID, ALG, CRV, PUBLIC, PRIVATE = 1, 2, 3, -1, -2, -4
ED25519 = {KTY: 1, ALG: -8, CRV: 6}


def make_key(path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    key = Ed25519PrivateKey.generate()
    with Path(f"{path}.key").open("xb") as file:
        file.write(key.private_bytes_raw())
    Path(f"{path}.pub").write_bytes(key.public_key().public_bytes_raw())


def report(url: str, meter: str, watt_hours: int) -> None:
    own = {
        KID: meter.encode(),
        PUBLIC: (KEYS / "meters" / f"{meter}.pub").read_bytes(),
        PRIVATE: (KEYS / "meters" / f"{meter}.key").read_bytes(),
    }
    server = {KID: b"server", PUBLIC: (KEYS / "server.pub").read_bytes()}
    client = Client(url, COSEKey.new(ED25519 | own), COSEKey.new(ED25519 | server))

    once = {"idempotency-key": str(uuid.uuid4())}
    created = client.call("POST", "/readings", {"wattHours": watt_hours}, once)
    if created.status != 201:
        raise SystemExit(created.body["message"])
    print(client.call("GET", "/readings?fields=meter,wattHours").body)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("keys").add_argument("meters", nargs="+")
    reporting = commands.add_parser("report")
    reporting.add_argument("meter")
    reporting.add_argument("watt_hours", type=int)
    reporting.add_argument("--url", default="http://127.0.0.1:3000/api")
    given = parser.parse_args()
    if given.command == "report":
        report(given.url, given.meter, given.watt_hours)
        return
    os.umask(0o077)
    if not (KEYS / "server.key").exists():
        make_key(KEYS / "server")
    for meter in given.meters:
        make_key(KEYS / "meters" / meter)


if __name__ == "__main__":
    main()
