import pytest

from scenarios.published import PAPERS, pool_bilateral


def wrong_rows(checks):
    wrong = []
    for check in checks:
        assert check.printed is not None or check.independent is not None
        if check.independent is not None and not check.gap(check.independent) <= check.tolerance[1]:
            wrong.append(
                f"{check.table}, {check.quantity}: {check.ours} is not {check.independent}"
            )
        # A row that claims to differ from the paper must really differ, and no other may.
        if check.printed is not None:
            agrees = check.gap(check.printed) <= check.tolerance[0]
            if agrees == bool(check.difference):
                wrong.append(f"{check.table}, {check.quantity}: {check.ours}, {check.printed}")
    return wrong


@pytest.mark.parametrize("paper", PAPERS)
def test_every_row_of_the_papers_tables(paper):
    checks = list(PAPERS[paper].checks())
    assert len(checks) > 5
    assert wrong_rows(checks) == []


def test_pandapower_alone_reproduces_the_pool_bilateral_tables():
    assert wrong_rows(pool_bilateral.checks("pandapower")) == []
