import io
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest
from fleets import assert_same_figures, steady
from servers import free_port

from hullwatch.simulation.exports import dexter
from hullwatch.sources.bucket import Bucket


def test_a_bucket_gives_the_folders_figures_and_only_changes_are_read(s3, bucket, new_home):
    local, remote = new_home(), new_home()
    local.put_ship("=a b+é", steady("2021-03-31", 48))
    remote.configure(f'publish = "s3://{bucket}/tables"', exports=f"s3://{bucket}/exports")
    local.upload(s3, bucket)
    s3.put_object(Bucket=bucket, Key="exports-old/b/dexter/1.csv", Body=b"not ours")
    assert remote.run().files_read == 4
    local.put("=a b+é/dexter/2021-04.csv", dexter(steady("2021-04-01", 24, power_kw=6600.0)))
    local.upload(s3, bucket)
    assert remote.run().files_read == 1
    local.run()
    assert_same_figures(remote.figures(), local.figures())

    def published(name):
        return io.BytesIO(s3.get_object(Bucket=bucket, Key=f"tables/{name}")["Body"].read())

    expected = remote.months("=a b+é")["baseline_penalty_pct"].tolist()
    assert pd.read_parquet(published("monthly_power_penalty.parquet"))["baseline_penalty_pct"].tolist() == expected
    as_csv = pd.read_csv(published("monthly_power_penalty.csv"))
    assert as_csv["baseline_penalty_pct"].tolist() == pytest.approx(expected)
    assert set(as_csv["ship"]) == {"'=a b+é"}


def test_a_listing_goes_past_its_first_page(s3, bucket):
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda number: s3.put_object(Bucket=bucket, Key=f"e/{number}.csv", Body=b""), range(1010)))
    assert len(Bucket(f"s3://{bucket}/e/").entries()) == 1010


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"bucket": "no-such-bucket"}, "no such bucket"),
        ({"AWS_SECRET_ACCESS_KEY": "wrong-secret-never-shown"}, "refused the key"),
        ({"AWS_ENDPOINT_URL": "dead"}, "no answer from http://127.0.0.1"),
    ],
)
def test_a_store_that_fails_says_so_and_publishes_nothing(bucket, home, aws_settings, caplog, change, words):
    home.configure(exports=f"s3://{change.get('bucket', bucket)}/exports")
    if change.get("AWS_ENDPOINT_URL") == "dead":
        change = {"AWS_ENDPOINT_URL": f"http://127.0.0.1:{free_port()}"}
    aws_settings(**change)
    result = home.invoke("run", "--verbose")
    assert (result.returncode, words in result.stderr.splitlines()[-1]) == (1, True), result.stderr
    assert "secret-never-shown" not in result.stderr + result.stdout + caplog.text
    assert not (home.warehouse / "hullwatch.duckdb").exists()


def test_a_failed_upload_is_a_problem_of_a_run_that_has_published(s3, home):
    home.put_ship("a", steady())
    home.configure('publish = "s3://no-such-bucket/tables"')
    (problem,) = home.run().problems
    assert "upload failed" in problem
    assert len(home.months("a")) == 1
