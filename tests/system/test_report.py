"""The report's files. browser/ has the tests of how they draw."""

import pytest
from fleets import steady

HOSTILE = "</script><b>x"


@pytest.fixture(scope="module")
def fleet(new_home):
    home = new_home()
    home.configure(f'publish = "sent"\n[defaults]\ncoating = "{HOSTILE}"\n[ships."../{HOSTILE}"]\n')
    home.put_ship("index", steady(hours=24))
    home.log_events(f"index,2021-03-01,dry_dock,{HOSTILE}")
    assert not home.run().problems
    return home


def test_a_run_writes_and_sends_a_page_for_each_ship(fleet):
    pages = {path.name: path.read_text() for path in (fleet.root / "report").iterdir()}
    assert len(pages) == 3
    assert pages == {path.name: path.read_text() for path in (fleet.root / "sent/report").iterdir()}
    assert all(f'href="{name}"' in pages["index.html"] for name in pages if name != "index.html")


def test_users_text_stays_text(fleet):
    for page in (fleet.root / "report").iterdir():
        assert HOSTILE not in page.read_text()
        assert "&lt;/script&gt;&lt;b&gt;x" in page.read_text()


def test_a_chart_without_data_is_left_out_with_a_line_on_why(fleet):
    assert "is left out. It needs a thrust meter" in (fleet.root / "report/index.ship.html").read_text()


def test_only_our_own_pages_are_replaced_or_deleted(fleet):
    out = fleet.root / "out"
    assert fleet.invoke("report", "--out", "out").stdout == "out/index.html\n"
    page = (out / "index.ship.html").read_text()
    (out / "kept.html").write_text(page)
    (out / "sold.html").write_text(page.replace('data-page="index.ship.html"', 'data-page="sold.html"'))
    fleet.invoke("report", "--out", "out")
    assert ((out / "kept.html").exists(), (out / "sold.html").exists()) == (True, False)
    (out / "index.html").write_text("mine")
    result = fleet.invoke("report", "--out", "out")
    assert (result.returncode, (out / "index.html").read_text()) == (1, "mine")
