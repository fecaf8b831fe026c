"""Any S3-compatible store. Credentials and endpoint come from the usual AWS settings."""

import mimetypes
import re
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING

from hullwatch.errors import HullwatchError, NetworkError
from hullwatch.sources.folder import PIECE_BYTES, Entry, T, UnreachableFileError

if TYPE_CHECKING:
    from mypy_boto3_s3 import S3Client

# With their back-off, three silent attempts end within a minute.
_ATTEMPTS, _CONNECT_S, _READ_S = 3, 5, 12
_MAKING_A_CLIENT = threading.Lock()

_REFUSED = "the store refused the key. Check AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or AWS_PROFILE."
_ADVICE = {
    "NoSuchBucket": "there is no such bucket. Check its name, and AWS_ENDPOINT_URL.",
    "AccessDenied": "access was denied. Check the key, and that its policy allows this bucket and prefix.",
    "InvalidAccessKeyId": _REFUSED,
    "SignatureDoesNotMatch": _REFUSED,
    "ExpiredToken": _REFUSED,
    "InvalidToken": _REFUSED,
}
# What the store may answer for one object while the others are fine.
_UNREACHABLE = {
    "NoSuchKey": "it was listed, and was gone when it was fetched. Upload it again.",
    "InvalidObjectState": "it is in cold storage, such as Glacier. Restore it there.",
    "AccessDenied": "access to it was denied. Check its owner, and that the key's policy allows s3:GetObject on it.",
}


@cache
def _new_client() -> "S3Client":
    import boto3
    from botocore.config import Config

    config = Config(
        retries={"mode": "standard", "total_max_attempts": _ATTEMPTS},
        connect_timeout=_CONNECT_S,
        read_timeout=_READ_S,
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
        """The store's own words are never passed on: some repeat the key or the signed request."""
        from botocore import exceptions

        where, endpoint = f"s3://{self._name}/{self._prefix}{path}", "the endpoint"
        try:
            with _MAKING_A_CLIENT:
                client = _new_client()
            endpoint = re.sub(r"//[^/]*@", "//", client.meta.endpoint_url)
            yield client
        except exceptions.ClientError as error:
            code = error.response.get("Error", {}).get("Code", "")
            if code in _ADVICE:
                raise HullwatchError(f"{where}: {_ADVICE[code]}") from None
            raise NetworkError(f"{where}: the store answered {code}. Try again later.") from None
        except (exceptions.NoCredentialsError, exceptions.PartialCredentialsError, exceptions.ProfileNotFound):
            raise HullwatchError(
                f"{where}: no credentials. Set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or AWS_PROFILE."
            ) from None
        except (exceptions.ConnectionError, exceptions.HTTPClientError, exceptions.IncompleteReadError):
            raise NetworkError(
                f"{where}: no answer from {endpoint}. Check that it is up, and AWS_ENDPOINT_URL."
            ) from None
        except (exceptions.BotoCoreError, ValueError) as error:
            raise HullwatchError(f"{where}: {type(error).__name__}. Check the AWS settings.") from None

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
        from botocore import exceptions

        def attempt(client: "S3Client") -> T:
            try:
                body = client.get_object(Bucket=self._name, Key=self._prefix + path)["Body"]
            except exceptions.ClientError as error:
                if reason := _UNREACHABLE.get(error.response.get("Error", {}).get("Code", "")):
                    raise UnreachableFileError(reason) from None
                raise
            with body:
                return take(body.iter_chunks(PIECE_BYTES))

        # botocore tries a request again, but not a body that breaks off.
        broken = (exceptions.ResponseStreamingError, exceptions.IncompleteReadError)
        with self._client(path) as client:
            for _ in range(_ATTEMPTS - 1):
                with suppress(*broken):
                    return attempt(client)
            return attempt(client)

    def write(self, path: str, data: bytes) -> None:
        kind = mimetypes.guess_type(path)[0] or "application/octet-stream"
        with self._client(path) as client:
            client.put_object(Bucket=self._name, Key=self._prefix + path, Body=data, ContentType=kind)
