"""What an S3 error means for the run, and its cure.

The store's own words are never passed on: some repeat the key or the signed request.
"""

import re

from botocore import exceptions

from hullwatch.errors import HullwatchError, NetworkError
from hullwatch.sources.folder import BusyFileError, UnreachableFileError

BROKEN_TRANSFER = (exceptions.ReadTimeoutError, exceptions.ResponseStreamingError, exceptions.IncompleteReadError)

_REFUSED = "the store refused the key. Check AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or AWS_PROFILE."
_WRONG_REGION = "the bucket is in another region. Set AWS_DEFAULT_REGION to the bucket's."
_WRONG_CLOCK = (
    "this machine's clock is too far from the store's, so its requests are refused. "
    "Set the clock, and keep it right with NTP."
)
# Answers that every other object would get too.
_OF_THE_STORE = {
    "NoSuchBucket": "there is no such bucket. Check its name, and AWS_ENDPOINT_URL.",
    "InvalidAccessKeyId": _REFUSED,
    "ExpiredToken": _REFUSED,
    "InvalidToken": _REFUSED,
    "RequestTimeTooSkewed": _WRONG_CLOCK,
    "RequestExpired": _WRONG_CLOCK,
    "PermanentRedirect": _WRONG_REGION,
    "AuthorizationHeaderMalformed": _WRONG_REGION,
}
_OF_AN_OBJECT = {
    "NoSuchKey": "it was listed, and was gone when it was fetched. Upload it again.",
    "InvalidObjectState": "it is in cold storage, such as Glacier. Restore it there.",
}


class _Answer:
    def __init__(self, error: exceptions.ClientError) -> None:
        said = error.response.get("Error", {})
        self.code = re.sub(r"[^\w.]", "", said.get("Code") or "")[:60]
        self.status = error.response.get("ResponseMetadata", {}).get("HTTPStatusCode", 0)
        self.is_transient = self.status >= 500 or self.status == 429 or bool(re.search("Throttl|Timeout", self.code))
        # Amazon answers a missing KMS permission with AccessDenied, and names the action only in its message.
        self.is_about_kms = self.code.startswith("KMS.") or bool(re.search(r"\bkms\b", said.get("Message") or "", re.I))


def object_failure(error: exceptions.ClientError) -> UnreachableFileError | None:
    """For the answer to one object's GET. None if the fault is not that object's."""
    answer = _Answer(error)
    if answer.code in _OF_THE_STORE:
        return None
    if answer.is_transient:
        return BusyFileError(f"the store kept answering {answer.code} for it. The next run tries again.")
    if answer.code in _OF_AN_OBJECT:
        return UnreachableFileError(_OF_AN_OBJECT[answer.code])
    if answer.is_about_kms:
        return UnreachableFileError(
            "it is encrypted with a KMS key that may not be used. "
            "Allow kms:Decrypt on that KMS key, and check that it is enabled."
        )
    if answer.status == 403:
        return UnreachableFileError(
            f"access to it was denied (403 {answer.code}). "
            "Check its owner, and that the key's policy allows s3:GetObject on it."
        )
    return UnreachableFileError(f"the store answered {answer.code} for it. Check the object there.")


def store_failure(error: Exception, where: str, endpoint: str) -> HullwatchError:
    """For a failure that ends a listing, an upload or all fetching. A NetworkError is worth trying again."""
    match error:
        case exceptions.ClientError():
            return _refusal(_Answer(error), where)
        case exceptions.NoCredentialsError() | exceptions.PartialCredentialsError() | exceptions.ProfileNotFound():
            cure = "Set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or AWS_PROFILE."
            return HullwatchError(f"{where}: no credentials. {cure}")
        case exceptions.SSLError() if "certificate" in str(error).lower():
            return HullwatchError(
                f"{where}: the TLS certificate of {endpoint} is not trusted, has expired or is for another name. "
                "If your office signs its own, set AWS_CA_BUNDLE to a PEM file with its authority's certificate."
            )
        case exceptions.SSLError():
            cure = "Check whether AWS_ENDPOINT_URL should start with http://, and that AWS_CA_BUNDLE names a file."
            return NetworkError(f"{where}: no TLS connection could be made to {endpoint}. {cure}")
        case exceptions.ProxyConnectionError():
            cure = "Check https_proxy and http_proxy, or name the store in no_proxy."
            return NetworkError(f"{where}: the proxy does not pass requests on to {endpoint}. {cure}")
        case exceptions.ConnectionError() | exceptions.HTTPClientError() | exceptions.IncompleteReadError():
            return NetworkError(f"{where}: no answer from {endpoint}. Check that it is up, and AWS_ENDPOINT_URL.")
    return HullwatchError(f"{where}: {type(error).__name__}. Check the AWS settings.")


def _refusal(answer: _Answer, where: str) -> HullwatchError:
    if answer.code in _OF_THE_STORE:
        cause = _OF_THE_STORE[answer.code]
    elif answer.code == "SignatureDoesNotMatch":
        cause = _REFUSED
    elif answer.is_transient:
        return NetworkError(f"{where}: the store kept answering {answer.code}. Try again later.")
    elif answer.is_about_kms:
        cause = "the bucket's KMS key may not be used. Allow kms:GenerateDataKey on it, and check that it is enabled."
    elif answer.status == 403:
        cause = "access was denied. Check the key, and that its policy allows this bucket and prefix."
    else:
        cause = f"the store answered {answer.code}. Check the bucket's name, and the AWS settings."
    return HullwatchError(f"{where}: {cause}")
