"""A hall on loopback: two hundred open one link, and fifty make edits, again and again."""

import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from statistics import median

import numpy as np
import psutil

from components import theme
from engine.inputs.levers import adjusted
from scenarios.presets import load_preset
from tests.benchmarks.measuring import released, seconds_of, verdict
from tests.client import Client
from tests.markets import ROOT, settle
from tests.servers import AS_SHIPPED, Server

HALL, EDITORS, ROUNDS = 200, 50, 30


@contextmanager
def serving(folder):
    """A server with a link, and fifty visitors who have opened it."""
    with (
        tempfile.TemporaryDirectory() as home,
        Server(Path(home), AS_SHIPPED, folder, workers=2) as server,
    ):
        link = Client(server.url).load().act(type="share").workspace["link"]
        time.sleep(10)  # the server and its workers are still importing pandapower
        yield server, link, [Client(server.url).load(f"/s/{link}") for _ in range(EDITORS)]


def edit(client, mw):
    return client.act(type="lever", column=1, key="demand", value=mw).summary


def edits(room, turn, every=10):
    """The seconds to the last answer. Every so many answers are checked."""
    demands = [1090 + turn / 100 + number for number in range(EDITORS)]
    with ThreadPoolExecutor(EDITORS) as pool:
        started = time.perf_counter()
        answers = list(pool.map(edit, room, demands))
        seconds = time.perf_counter() - started
    for mw, answer in list(zip(demands, answers, strict=True))[::every]:
        market = adjusted(load_preset("pool-bilateral"), {"demand": mw})
        assert theme.money(settle(market, "pay_as_bid").consumer_payment) in answer
    return seconds


def open_link(server, link):
    def arrive(number):
        time.sleep(max(started + number * 8 / HALL - time.perf_counter(), 0))
        client = Client(server.url).load(f"/s/{link}", with_scripts=True)
        client.session.close()
        assert "41,021" in client.summary
        return client.times

    started = time.perf_counter()
    with ThreadPoolExecutor(HALL) as pool:
        slow = np.percentile(np.concatenate(list(pool.map(arrive, range(HALL)))), 95)
    seconds = time.perf_counter() - started
    words = f"{HALL} visitors have the link after {seconds:.1f} s, 95% of requests in {slow:.2f} s"
    print(words, verdict("hall", slow < 2 and seconds < 10), flush=True)


def beside_a_year(server, client):
    def one_edit(mw):
        return seconds_of(lambda: edit(client, mw))

    alone, during = median(one_edit(1000 + n) for n in range(7)), []
    with ThreadPoolExecutor(1) as pool:
        year = pool.submit(lambda: Client(server.url).load().act(type="ask", name="zones"))
        while not year.done():
            during.append(one_edit(1010 + len(during)))
    words = f"an edit takes {alone:.2f} s, and {median(during):.2f} s beside a year"
    print(f"{words}, at worst {max(during):.2f}", verdict("year", median(during) < 4 * alone))


def main():
    with released() as folder, serving(folder) as (_, _, room):
        before = median(edits(room, turn, EDITORS) for turn in range(3))
    with serving(ROOT) as (server, link, room):
        open_link(server, link)
        times, sizes = [], []
        for turn in range(ROUNDS):
            times.append(edits(room, turn, 10 if turn else 1))
            parent = psutil.Process(server.process.pid)
            family = [parent, *parent.children(recursive=True)]
            sizes.append(sum(member.memory_info().rss for member in family) / 1e6)
        now = median(times[:3])
        words = f"{EDITORS} edits in {now:.1f} s, at worst {max(times):.1f}; release {before:.1f} s"
        print(words, verdict("edits", now <= before / 2))
        words = f"{sizes[9]:.0f} MB after round 10 and {sizes[-1]:.0f} MB after round {ROUNDS}"
        print(words, verdict("growth", sizes[-1] < 1.03 * sizes[9]), flush=True)
        beside_a_year(server, room[0])
