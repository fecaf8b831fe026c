"""Exports in an S3-compatible store. Credentials, endpoint and retries come from the usual AWS settings."""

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

from hullwatch.sources.folder import CHUNK_BYTES, BusyFileError, Entry, T
from hullwatch.sources.s3_errors import BROKEN_TRANSFER_ERRORS, explain_object_error, explain_store_error

if TYPE_CHECKING:
    from mypy_boto3_s3 import S3Client

# With these timeouts, three unanswered attempts and their back-off end within a minute.
CONNECT_TIMEOUT_S = 5
READ_TIMEOUT_S = 12
# These are the values of boto3's standard retry mode. AWS_MAX_ATTEMPTS overrides the number of attempts.
_DEFAULT_ATTEMPTS = 3
_MAX_BACK_OFF_S = 20
# Up to four ships each fetch eight files at a time.
_MAX_CONNECTIONS = 32
_CLIENT_CREATION_LOCK = threading.Lock()


@cache
def _new_client() -> "S3Client":
    # `retries` is left unset, because it would override the user's AWS_MAX_ATTEMPTS and AWS_RETRY_MODE.
    config = Config(
        connect_timeout=CONNECT_TIMEOUT_S,
        read_timeout=READ_TIMEOUT_S,
        max_pool_connections=_MAX_CONNECTIONS,
        # Many stores other than Amazon's reject the newer checksums.
        request_checksum_calculation="when_required",
        response_checksum_validation="when_required",
    )
    return boto3.session.Session().client("s3", config=config)


@dataclass(frozen=True)
class Bucket:
    """A `Source` for the objects under a URL of the form s3://bucket/prefix. Paths are relative to that prefix."""

    url: str
    # The URL to which hullwatch publishes. It is left out of the listing if it lies among the exports.
    skip: str | None = None

    def entries(self) -> list[Entry]:
        """Return every object under the prefix, sorted by path."""
        entries = []
        with self._client() as client:
            for page in client.get_paginator("list_objects_v2").paginate(Bucket=self._name, Prefix=self._prefix):
                for item in page.get("Contents", []):
                    path = item["Key"].removeprefix(self._prefix)
                    is_folder_marker = item["Key"].endswith("/")
                    if not is_folder_marker:
                        entries.append(Entry(path, item["Size"], f"{item['Size']}-{item['ETag']}"))
        skipped_url = (self.skip or "").rstrip("/") + "/"
        if skipped_url != self._url_of(""):
            entries = [entry for entry in entries if not self._url_of(entry.path).startswith(skipped_url)]
        return sorted(entries)

    def fetch(self, path: str, take: Callable[[Iterator[bytes]], T]) -> T:
        """Pass an object's bytes to `take` in chunks, and return its result.

        boto3 retries a request, but not a body that stalls or breaks off, so this method retries the whole download.
        """
        with self._client(path) as client:
            attempts = vars(client.meta.config)["retries"].get("total_max_attempts", _DEFAULT_ATTEMPTS)
            for attempt in range(attempts):
                back_off_s = min(2**attempt - 1, _MAX_BACK_OFF_S)
                time.sleep(random.random() * back_off_s)
                with self._download(client, path) as chunks, suppress(*BROKEN_TRANSFER_ERRORS):
                    return take(chunks)
        raise BusyFileError("its download kept stalling or breaking off. The next run tries again.")

    def write(self, path: str, data: bytes) -> None:
        """Upload an object, with the content type that its suffix implies."""
        content_type = mimetypes.guess_type(path)[0] or "application/octet-stream"
        with self._client(path) as client:
            client.put_object(Bucket=self._name, Key=self._prefix + path, Body=data, ContentType=content_type)

    @property
    def _name(self) -> str:
        return self.url.split("/")[2]

    @property
    def _prefix(self) -> str:
        prefix = self.url.removeprefix(f"s3://{self._name}").strip("/")
        return f"{prefix}/" if prefix else ""

    def _url_of(self, path: str) -> str:
        return f"s3://{self._name}/{self._prefix}{path}"

    @contextmanager
    def _client(self, path: str = "") -> Iterator["S3Client"]:
        """Yield the shared client, and convert boto3's errors within the block to messages about `path`."""
        endpoint = "the endpoint"
        try:
            with _CLIENT_CREATION_LOCK:
                client = _new_client()
            # Any user name and password in the endpoint's URL must stay out of messages.
            endpoint = re.sub(r"//[^/]*@", "//", client.meta.endpoint_url)
            yield client
        except (exceptions.ClientError, exceptions.BotoCoreError, ValueError) as error:
            raise explain_store_error(error, self._url_of(path), endpoint) from None

    @contextmanager
    def _download(self, client: "S3Client", path: str) -> Iterator[Iterator[bytes]]:
        try:
            body = client.get_object(Bucket=self._name, Key=self._prefix + path)["Body"]
        except exceptions.ClientError as error:
            raise explain_object_error(error) or error from None
        except (exceptions.ReadTimeoutError, exceptions.ConnectionClosedError):
            # Any answer to this request, even a refusal, shows that the store is up. Without one, the run ends.
            with suppress(exceptions.ClientError):
                client.head_bucket(Bucket=self._name)
            raise BusyFileError("the store kept giving no answer for it. The next run tries again.") from None
        with body:
            yield body.iter_chunks(CHUNK_BYTES)
