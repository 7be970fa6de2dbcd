"""Fifty visitors on loopback open one link and then each make their own edit, ten times over."""

import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import psutil

from components import theme
from engine.inputs.levers import adjusted
from scenarios.presets import load_preset
from tests.benchmarks.measuring import verdict
from tests.client import Client
from tests.markets import settle
from tests.servers import AS_SHIPPED, Server

VISITORS, ROUNDS = 50, 10


def one_round(server, link, first_mw):
    """The opening requests' 95th percentile, the seconds to the last answer, and the answers."""

    def arrive(number):
        time.sleep(number * 5 / VISITORS)
        return Client(server.url).load(f"/s/{link}", with_scripts=True)

    def edit(number):
        return (
            room[number].act(type="lever", column=1, key="demand", value=first_mw + number).summary
        )

    with ThreadPoolExecutor(VISITORS) as pool:
        room = list(pool.map(arrive, range(VISITORS)))
        slow = np.percentile([seconds for client in room for seconds in client.times], 95)
        started = time.perf_counter()
        answers = list(pool.map(edit, range(VISITORS)))
    seconds = time.perf_counter() - started
    for client in room:
        client.session.close()
    return slow, seconds, answers


def main():
    with tempfile.TemporaryDirectory() as home, Server(Path(home), AS_SHIPPED, workers=2) as server:
        link = Client(server.url).load().act(type="share").workspace["link"]
        time.sleep(10)  # the server and its workers are still importing pandapower
        sizes = []
        for turn in range(ROUNDS):
            first_mw = 1090 + turn / ROUNDS
            slow, seconds, answers = one_round(server, link, first_mw)
            checked = range(0, VISITORS, 1 if turn == 0 else 10)
            markets = (
                adjusted(load_preset("pool-bilateral"), {"demand": first_mw + n}) for n in checked
            )
            right = all(
                theme.money(settle(market, "pay_as_bid").consumer_payment) in answers[n]
                for n, market in zip(checked, markets, strict=True)
            )
            family = [
                parent := psutil.Process(server.process.pid),
                *parent.children(recursive=True),
            ]
            sizes.append((len(family), sum(member.memory_info().rss for member in family) / 1e6))
            print(
                f"round {turn + 1}: 95% of requests under {slow:.2f} s, edits answered in "
                f"{seconds:.1f} s, "
                f"{sizes[-1][0]} processes, {sizes[-1][1]:.0f} MB",
                verdict(f"round {turn + 1}", slow < 2 and seconds < 30 and right),
                flush=True,
            )
    # The first rounds fill caches of fixed size.
    print(
        "no growth",
        verdict("growth", sizes[-1][0] == sizes[0][0] and sizes[-1][1] < 1.05 * sizes[2][1]),
    )
