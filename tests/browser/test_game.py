import io

import openpyxl
import pytest
from playwright.sync_api import expect

import bidlens
from engine.game.markets import ready_markets, with_offers
from tests.browser.visitor import NO_CHARTS, Visitor
from tests.markets import amounts
from tests.servers import GUNICORN, Server

NAMES = ["<b>Red</b>", "=Blue", "Slow"]


def press(page, name):
    page.get_by_role("button", name=name, exact=True).first.click()


def test_a_whole_game_with_a_reload_a_late_team_and_a_restart(browser, tmp_path):
    with Server(tmp_path, [*GUNICORN, "--preload"]) as server:
        host = Visitor(browser, server.url + NO_CHARTS).settled().press("Play", wait=False).page
        press(host, "Use the ready game instead")
        expect(host.locator("h2")).to_contain_text("The ready game")
        code = host.locator("#code").inner_text()
        assert "#" not in host.url
        phones = [Visitor(browser, f"{server.url}/play", (390, 844)).page for _ in NAMES]
        for phone, name in zip(phones, NAMES, strict=True):
            phone.get_by_label("Game code").fill(code)
            phone.get_by_label("Team name").fill(name)
            press(phone, "Join")
            expect(host.locator(".teams")).to_contain_text(name)

        for number in range(1, 7):
            press(host, f"Open round {number}")
            on_time = phones if number == 1 else phones[:2]
            for seat, phone in enumerate(on_time, 1):
                phone.get_by_label(f"Offer for Base {seat}").fill(str(10 * seat + number))
                press(phone, "Send offers")
                expect(phone.locator(".sent")).to_contain_text("Sent")
            if number == 2:
                server.kill()
                server.start()
                phones[0].reload()
                expect(phones[0].get_by_label("Offer for Base 1")).to_have_value("12")
                phones[1].get_by_label("Offer for Peak 2").fill("999")
                press(phones[1], "Send offers")
                expect(phones[1].get_by_role("alert")).to_contain_text("from 0 to 200 €/MWh")
            expect(host.locator("h3")).to_contain_text(f"{len(on_time)} of 3")
            press(host, f"Close round {number}")
            for phone in phones:
                expect(phone.locator("h2:visible")).to_contain_text("You earned")
        earned = phones[2].locator("h2").inner_text()

        press(host, "Debrief")
        expect(host.locator("h2")).to_contain_text("this room's bill under pay-as-bid was")
        with host.expect_download() as started:
            press(host, "Download the workbook")
        book = openpyxl.load_workbook(io.BytesIO(started.value.path().read_bytes()))
        rows = list(book["Offers"].values)[1:]
        for number in range(1, 7):
            own = [row for row in rows if row[0] == number]
            assert [own[n][5] for n in (0, 3, 6)] == [10 + number, 20 + number, 31]
            market = with_offers(ready_markets(8)[(number - 1) % 3], [row[5] for row in own])
            direct = bidlens.settle(market, "marginal" if number <= 3 else "pay_as_bid")
            costs = direct.generators["p_mw"] * [row[4] for row in own]
            profits = [amounts(direct)[row[2]] - cost for row, cost in zip(own, costs, strict=True)]
            assert [row[8] for row in own] == pytest.approx(profits, abs=0.005)
        assert earned == f"You earned {sum(profits[6:9]):,.0f} €"

        press(host, "Open")
        expect(host.locator("#title")).to_have_text("Round 1 of the game: marginal pricing")
        for page in (host, *phones):
            page.context.close()
