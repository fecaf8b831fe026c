"""A store that refuses, stalls or is not trusted. The faults come from a proxy before the real S3 server."""

import ssl

import pytest
import trustme
from fleets import steady
from servers import LoopbackServer, QuietHandler, RefusingProxy

from hullwatch.errors import HullwatchError, NetworkError
from hullwatch.sources.bucket import Bucket
from hullwatch.sources.folder import UnreachableFileError, read_whole

KMS = "User: arn:aws:iam::111122223333:user/hullwatch is not authorized to perform: kms:Decrypt on resource: key/1"


@pytest.fixture
def pauses(monkeypatch):
    """The back-offs that were asked for, which take no time here. Nor does a stalled answer take long."""
    asked = []
    monkeypatch.setattr("hullwatch.sources.bucket.READ_TIMEOUT_S", 0.5)
    for module in ("botocore.endpoint", "hullwatch.sources.bucket"):
        monkeypatch.setattr(f"{module}.time", type("Clock", (), {"sleep": asked.append}))
    return asked


@pytest.fixture
def source(s3, bucket, faulty_store, pauses):
    s3.put_object(Bucket=bucket, Key="exports/log.csv", Body=b"the whole log")
    return Bucket(f"s3://{bucket}/exports")


@pytest.fixture
def fleet(s3, bucket, faulty_store, pauses, home):
    for ship in ("a", "b"):
        home.put_ship(ship, steady("2021-03-31 20:00"), logbook=False)
    home.upload(s3, bucket)
    home.configure(exports=f"s3://{bucket}/exports")
    return home


def test_objects_and_events_that_cannot_be_used_cost_only_themselves(fleet, faulty_store):
    faulty_store.refuse("a/dexter/2021-04", "AccessDenied")
    faulty_store.stall("b/dexter/2021-03")
    # More often than boto3 tries, so that the task has to be tried again.
    faulty_store.refuse("b/dexter/2021-04", "SlowDown", 503, times=7)
    fleet.log_events("newbuild,2021-03-01,dry_dock", "a,2021-03-01,inspection")
    result = fleet.invoke("run")
    assert result.returncode == 3
    problems = fleet.value("select problems from runs").splitlines()
    assert problems == result.stderr.splitlines()[-3:]
    assert 'events.csv, line 2: unknown ship "newbuild"' in problems[0]
    assert problems[1].startswith("a/dexter/2021-04.csv was set aside: access to it was denied")
    assert problems[2].startswith("b/dexter/2021-03.csv was set aside: its download kept stalling")
    assert (fleet.months("a").index.tolist(), fleet.months("b").index.tolist()) == (["2021-03"], ["2021-04"])
    assert fleet.query("from events")["ship"].tolist() == ["a"]

    faulty_store.faults.clear()
    fleet.log_events("a,2021-03-01,inspection")
    assert fleet.invoke("backfill", "--ship", "a").returncode == 0
    assert fleet.invoke("event", "add", "b", "2021-03-02", "inspection").returncode == 0
    assert fleet.value("select count(*) from observations") == 2 * 480
    assert faulty_store.count("list-type=2") == 3


@pytest.mark.parametrize("fault", ["stalled body", "no answer", "SlowDown"])
@pytest.mark.parametrize("attempts", [1, 6])
def test_a_fetch_is_tried_as_often_as_the_user_has_set_with_pauses(
    source, faulty_store, aws_settings, pauses, fault, attempts
):
    def fail(times):
        if fault == "SlowDown":
            faulty_store.refuse("log.csv", "SlowDown", 503, times=times)
        else:
            faulty_store.stall("log.csv", times, after_headers=fault == "stalled body")

    aws_settings(AWS_MAX_ATTEMPTS=str(attempts))
    fail(attempts - 1)
    assert read_whole(source, "log.csv") == b"the whole log"
    assert sum(pause > 0 for pause in pauses) == attempts - 1
    if attempts == 1:
        fail(1)
        with pytest.raises(UnreachableFileError, match="The next run tries again"):
            read_whole(source, "log.csv")


def test_a_store_that_falls_silent_ends_the_run_and_is_not_blamed_on_its_files(source, faulty_store, aws_settings):
    aws_settings(AWS_MAX_ATTEMPTS="1")
    faulty_store.stall("/", after_headers=False)
    with pytest.raises(NetworkError, match="no answer from"):
        read_whole(source, "log.csv")


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (("AccessDenied", 403, KMS), "Allow kms:Decrypt"),
        (("KMS.DisabledException", 400), "Allow kms:Decrypt"),
        (("AccessDenied", 403, "Access Denied"), "s3:GetObject"),
        (("InvalidRequest", 400), "answered InvalidRequest"),
    ],
)
def test_an_objects_refusal_has_its_own_cure(source, faulty_store, answer, words):
    faulty_store.refuse("log.csv", *answer)
    with pytest.raises(UnreachableFileError, match=words):
        read_whole(source, "log.csv")


def test_a_wrong_clock_and_an_upload_without_the_kms_key_are_named(source, faulty_store):
    faulty_store.refuse("table.csv", "AccessDenied", 403, KMS.replace("Decrypt", "GenerateDataKey"))
    with pytest.raises(HullwatchError, match="Allow kms:GenerateDataKey"):
        source.write("table.csv", b"")
    faulty_store.refuse("/", "RequestTimeTooSkewed")
    for request in (source.entries, lambda: read_whole(source, "log.csv")):
        with pytest.raises(HullwatchError, match="this machine's clock") as raised:
            request()
        assert not isinstance(raised.value, UnreachableFileError)


def test_an_untrusted_certificate_is_named_and_its_cure_works(aws_settings, pauses, tmp_path):
    class EmptyBucket(QuietHandler):
        def do_GET(self):  # noqa: N802
            self.answer(200, b"<ListBucketResult/>")

    authority, context = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    authority.cert_pem.write_to_path(tmp_path / "office.pem")
    store = LoopbackServer(EmptyBucket)
    store.socket = context.wrap_socket(store.socket, server_side=True)
    with store:
        aws_settings(AWS_ENDPOINT_URL=store.url.replace("http", "https"))
        with pytest.raises(HullwatchError, match=r"certificate of https://127.* is not trusted.*AWS_CA_BUNDLE"):
            Bucket("s3://fleet").entries()
        aws_settings(AWS_CA_BUNDLE=str(tmp_path / "office.pem"))
        assert Bucket("s3://fleet").entries() == []


def test_a_proxy_that_refuses_is_named(aws_settings, pauses):
    with RefusingProxy() as proxy:
        aws_settings(AWS_ENDPOINT_URL="https://store.invalid", https_proxy=proxy.url)
        with pytest.raises(NetworkError, match="the proxy does not pass"):
            Bucket("s3://fleet").entries()
