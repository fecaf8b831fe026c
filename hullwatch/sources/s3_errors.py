"""Converting S3 errors to messages that say what failed and what to do about it.

The store's own messages are never passed on, because some of them repeat the access key or the signed request.
"""

import re

from botocore import exceptions

from hullwatch.errors import HullwatchError, NetworkError
from hullwatch.sources.folder import BusyFileError, UnreachableFileError

BROKEN_TRANSFER_ERRORS = (
    exceptions.ReadTimeoutError,
    exceptions.ResponseStreamingError,
    exceptions.IncompleteReadError,
)

_KEY_REFUSED = "the store refused the key. Check AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or AWS_PROFILE."
_WRONG_REGION = "the bucket is in another region. Set AWS_DEFAULT_REGION to the bucket's."
_WRONG_CLOCK = (
    "this machine's clock is too far from the store's, so its requests are refused. "
    "Set the clock, and keep it right with NTP."
)
# A request for any other object would fail with these error codes too.
_STORE_MESSAGES = {
    "NoSuchBucket": "there is no such bucket. Check its name, and AWS_ENDPOINT_URL.",
    "InvalidAccessKeyId": _KEY_REFUSED,
    "ExpiredToken": _KEY_REFUSED,
    "InvalidToken": _KEY_REFUSED,
    "RequestTimeTooSkewed": _WRONG_CLOCK,
    "RequestExpired": _WRONG_CLOCK,
    "PermanentRedirect": _WRONG_REGION,
    "AuthorizationHeaderMalformed": _WRONG_REGION,
}
_OBJECT_MESSAGES = {
    "NoSuchKey": "it was listed, and was gone when it was fetched. Upload it again.",
    "InvalidObjectState": "it is in cold storage, such as Glacier. Restore it there.",
}


class _ErrorResponse:
    """The facts of an error response, with its code reduced to text that is safe to print."""

    def __init__(self, error: exceptions.ClientError) -> None:
        details = error.response.get("Error", {})
        self.code = re.sub(r"[^\w.]", "", details.get("Code") or "")[:60]
        self.status = error.response.get("ResponseMetadata", {}).get("HTTPStatusCode", 0)
        self.is_transient = self.status >= 500 or self.status == 429 or bool(re.search("Throttl|Timeout", self.code))
        # Amazon answers a missing KMS permission with AccessDenied, and names the action only in its message.
        mentions_kms = bool(re.search(r"\bkms\b", details.get("Message") or "", re.IGNORECASE))
        self.is_about_kms = self.code.startswith("KMS.") or mentions_kms


def explain_object_error(error: exceptions.ClientError) -> UnreachableFileError | None:
    """Return the error to raise for a failed GET of one object, or None if the fault affects the whole store."""
    response = _ErrorResponse(error)
    if response.code in _STORE_MESSAGES:
        return None
    if response.is_transient:
        return BusyFileError(f"the store kept answering {response.code} for it. The next run tries again.")
    if response.code in _OBJECT_MESSAGES:
        return UnreachableFileError(_OBJECT_MESSAGES[response.code])
    if response.is_about_kms:
        return UnreachableFileError(
            "it is encrypted with a KMS key that may not be used. "
            "Allow kms:Decrypt on that KMS key, and check that it is enabled."
        )
    if response.status == 403:
        return UnreachableFileError(
            f"access to it was denied (403 {response.code}). "
            "Check its owner, and that the key's policy allows s3:GetObject on it."
        )
    return UnreachableFileError(f"the store answered {response.code} for it. Check the object there.")


def explain_store_error(error: Exception, url: str, endpoint: str) -> HullwatchError:
    """Return the error to raise for a failure that ends a listing, an upload or all fetching.

    The result is a NetworkError if the operation is worth retrying.
    """
    match error:
        case exceptions.ClientError():
            return _explain_refusal(_ErrorResponse(error), url)
        case exceptions.NoCredentialsError() | exceptions.PartialCredentialsError() | exceptions.ProfileNotFound():
            advice = "Set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or AWS_PROFILE."
            return HullwatchError(f"{url}: no credentials. {advice}")
        case exceptions.SSLError() if "certificate" in str(error).lower():
            return HullwatchError(
                f"{url}: the TLS certificate of {endpoint} is not trusted, has expired or is for another name. "
                "If your office signs its own, set AWS_CA_BUNDLE to a PEM file with its authority's certificate."
            )
        case exceptions.SSLError():
            advice = "Check whether AWS_ENDPOINT_URL should start with http://, and that AWS_CA_BUNDLE names a file."
            return NetworkError(f"{url}: no TLS connection could be made to {endpoint}. {advice}")
        case exceptions.ProxyConnectionError():
            advice = "Check https_proxy and http_proxy, or name the store in no_proxy."
            return NetworkError(f"{url}: the proxy does not pass requests on to {endpoint}. {advice}")
        case exceptions.ConnectionError() | exceptions.HTTPClientError() | exceptions.IncompleteReadError():
            return NetworkError(f"{url}: no answer from {endpoint}. Check that it is up, and AWS_ENDPOINT_URL.")
    return HullwatchError(f"{url}: {type(error).__name__}. Check the AWS settings.")


def _explain_refusal(response: _ErrorResponse, url: str) -> HullwatchError:
    if response.code in _STORE_MESSAGES:
        cause = _STORE_MESSAGES[response.code]
    elif response.code == "SignatureDoesNotMatch":
        cause = _KEY_REFUSED
    elif response.is_transient:
        return NetworkError(f"{url}: the store kept answering {response.code}. Try again later.")
    elif response.is_about_kms:
        cause = "the bucket's KMS key may not be used. Allow kms:GenerateDataKey on it, and check that it is enabled."
    elif response.status == 403:
        cause = "access was denied. Check the key, and that its policy allows this bucket and prefix."
    else:
        cause = f"the store answered {response.code}. Check the bucket's name, and the AWS settings."
    return HullwatchError(f"{url}: {cause}")
