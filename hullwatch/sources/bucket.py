"""Any S3-compatible store. Credentials, endpoint and retries come from the usual AWS settings."""

import mimetypes
import random
import re
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING

import boto3
from botocore import exceptions
from botocore.config import Config

from hullwatch.sources.folder import PIECE_BYTES, BusyFileError, Entry, T
from hullwatch.sources.s3_errors import BROKEN_TRANSFER, object_failure, store_failure

if TYPE_CHECKING:
    from mypy_boto3_s3 import S3Client

# With their back-off, three silent attempts end within a minute.
CONNECT_TIMEOUT_S, READ_TIMEOUT_S = 5, 12
# As in boto3's standard retry mode, which AWS_MAX_ATTEMPTS overrides.
_DEFAULT_ATTEMPTS, _LONGEST_BACK_OFF_S = 3, 20
# Up to four ships fetch eight files each at a time.
_CONNECTIONS = 32
_MAKING_A_CLIENT = threading.Lock()


@cache
def _new_client() -> "S3Client":
    # It sets no `retries`, which would override the user's AWS_MAX_ATTEMPTS and AWS_RETRY_MODE.
    config = Config(
        connect_timeout=CONNECT_TIMEOUT_S,
        read_timeout=READ_TIMEOUT_S,
        max_pool_connections=_CONNECTIONS,
        # Many stores other than Amazon's reject the newer checksums.
        request_checksum_calculation="when_required",
        response_checksum_validation="when_required",
    )
    return boto3.session.Session().client("s3", config=config)


@dataclass(frozen=True)
class Bucket:
    url: str
    # Where our own tables go, should that lie among the exports.
    skip: str | None = None

    @property
    def _name(self) -> str:
        return self.url.split("/")[2]

    @property
    def _prefix(self) -> str:
        prefix = self.url.removeprefix(f"s3://{self._name}").strip("/")
        return prefix and f"{prefix}/"

    @contextmanager
    def _client(self, path: str = "") -> Iterator["S3Client"]:
        endpoint = "the endpoint"
        try:
            with _MAKING_A_CLIENT:
                client = _new_client()
            endpoint = re.sub(r"//[^/]*@", "//", client.meta.endpoint_url)
            yield client
        except (exceptions.ClientError, exceptions.BotoCoreError, ValueError) as error:
            raise store_failure(error, f"s3://{self._name}/{self._prefix}{path}", endpoint) from None

    def entries(self) -> list[Entry]:
        root, skip = f"s3://{self._name}/{self._prefix}", f"{(self.skip or '').rstrip('/')}/"
        with self._client() as client:
            pages = client.get_paginator("list_objects_v2").paginate(Bucket=self._name, Prefix=self._prefix)
            found = [
                Entry(item["Key"].removeprefix(self._prefix), item["Size"], f"{item['Size']}-{item['ETag']}")
                for page in pages
                for item in page.get("Contents", [])
                if not item["Key"].endswith("/")
            ]
        return sorted(entry for entry in found if skip == root or not f"{root}{entry.path}".startswith(skip))

    def fetch(self, path: str, take: Callable[[Iterator[bytes]], T]) -> T:
        """boto3 tries a request again, but not a body that stalls or breaks off."""
        with self._client(path) as client:
            attempts = vars(client.meta.config)["retries"].get("total_max_attempts", _DEFAULT_ATTEMPTS)
            for attempt in range(attempts):
                time.sleep(random.random() * min(2**attempt - 1, _LONGEST_BACK_OFF_S))
                with self._body(client, path) as pieces, suppress(*BROKEN_TRANSFER):
                    return take(pieces)
        raise BusyFileError("its download kept stalling or breaking off. The next run tries again.")

    @contextmanager
    def _body(self, client: "S3Client", path: str) -> Iterator[Iterator[bytes]]:
        try:
            body = client.get_object(Bucket=self._name, Key=self._prefix + path)["Body"]
        except exceptions.ClientError as error:
            raise object_failure(error) or error from None
        except (exceptions.ReadTimeoutError, exceptions.ConnectionClosedError):
            # Any answer to this, a refusal too, shows that the store is up. No answer ends the run.
            with suppress(exceptions.ClientError):
                client.head_bucket(Bucket=self._name)
            raise BusyFileError("the store kept giving no answer for it. The next run tries again.") from None
        with body:
            yield body.iter_chunks(PIECE_BYTES)

    def write(self, path: str, data: bytes) -> None:
        kind = mimetypes.guess_type(path)[0] or "application/octet-stream"
        with self._client(path) as client:
            client.put_object(Bucket=self._name, Key=self._prefix + path, Body=data, ContentType=kind)
