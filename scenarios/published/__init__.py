"""The papers' tables, recomputed beside their printed values. The tests and the page share them."""

from scenarios.published import firm_status, losses, pool_bilateral, reserves, strategic_offers
from scenarios.published.check import Paper

PAPERS: dict[str, Paper] = {
    module.PAPER.name: module.PAPER
    for module in (pool_bilateral, strategic_offers, reserves, firm_status, losses)
}
