"""A client for a CrateStack server with a COSE envelope, on the `cwt` package."""

import base64
import hashlib
import http.client
import os
import time
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any
from urllib.parse import urlsplit

import cbor2
from cwt import COSE
from cwt.cose_key_interface import COSEKeyInterface

ALG, KID, IV, CWT_CLAIMS = 1, 4, 5, 15
IAT, CTI = 6, 7
AES_GCM = (1, 3)


class UnsealedError(Exception):
    """The server did not open the request, or someone else has answered."""


@dataclass
class Reply:
    status: int
    headers: dict[str, str]
    body: Any


@dataclass
class Client:
    url: str
    """Up to the mount point, such as `http://127.0.0.1:3000/api`."""
    key: COSEKeyInterface
    server_key: COSEKeyInterface

    def call(
        self,
        method: str,
        target: str,
        body: object = None,
        headers: Mapping[str, str] | None = None,
    ) -> Reply:
        """`headers` may hold `idempotency-key`, `if-match` and `if-none-match`."""
        payload = b"" if body is None else cbor2.dumps(body)
        message = self.seal(method, target, payload, headers or {})
        return self.send(method, target, message, in_header=body is None)

    def seal(
        self, method: str, target: str, payload: bytes, headers: Mapping[str, str]
    ) -> bytes:
        protected: dict[int | str, object] = {
            ALG: self.key.alg,
            KID: self.key.kid,
            CWT_CLAIMS: {IAT: int(time.time()), CTI: os.urandom(16)},
        }
        protected.update(headers.items())
        unprotected = {IV: os.urandom(12)} if self.key.alg in AES_GCM else {}
        external = f"{method} {target}".encode()
        return COSE().encode(
            payload, self.key, protected, unprotected, external_aad=external
        )

    def send(self, method: str, target: str, message: bytes, in_header: bool) -> Reply:
        url = urlsplit(self.url)
        connection = (
            http.client.HTTPSConnection(url.netloc, timeout=60)
            if url.scheme == "https"
            else http.client.HTTPConnection(url.netloc, timeout=60)
        )
        if in_header:
            text = base64.urlsafe_b64encode(message).rstrip(b"=").decode()
            body, headers = None, {"cose-message": text}
        else:
            body, headers = message, {"content-type": "application/cose"}
        try:
            connection.request(method, url.path + target, body, headers)
            return self.open(message, connection.getresponse())
        finally:
            connection.close()

    def open(self, request: bytes, response: http.client.HTTPResponse) -> Reply:
        sealed = response.read()
        if text := response.getheader("cose-message"):
            sealed = base64.urlsafe_b64decode(text + "==")
        elif response.getheader("content-type") != "application/cose":
            raise UnsealedError(response.status, sealed)
        external = f"{response.status} ".encode() + hashlib.sha256(request).digest()
        protected, _, payload = COSE().decode_with_headers(
            sealed, self.server_key, external_aad=external
        )
        headers = {name: it for name, it in protected.items() if isinstance(name, str)}
        body = cbor2.loads(payload) if payload else None
        return Reply(response.status, headers, body)
