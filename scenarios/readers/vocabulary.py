"""The words by which exchanges, operators and plant lists say what a column or a row is."""

import re
import unicodedata
from functools import lru_cache


@lru_cache(maxsize=4096)
def words_of(text: str) -> tuple[str, ...]:
    """Without case or accents: `settlementPeriod` and `SETTLEMENT_PERÍOD` give the same two."""
    text = unicodedata.normalize("NFKD", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text[:200]))
    bare = "".join(letter for letter in text if not unicodedata.combining(letter))
    return tuple(re.findall(r"[^\W\d_]+|\d+", bare.casefold()))


def joined(text: str) -> str:
    return "".join(words_of(text))


def _known(text: str) -> frozenset[str]:
    return frozenset(joined(word) for word in text.split())


def mentions(heading: str, stems: frozenset[str]) -> bool:
    return any(stem in joined(heading) for stem in stems)


def is_made_of(heading: str, words: frozenset[str]) -> bool:
    """True for `Delivery hour (CET)` but not for `Hours of operation`, given words for periods."""
    telling = {word for word in words_of(heading) if not word.isdigit()} - _FILLERS
    return joined(heading) in words or (bool(telling) and telling <= words)


_FILLERS = _known("""
    delivery settlement trading trade start end ending beginning begin from to of the id no nr num
    number index code cd dt descr description name cet cest eet utc gmt local bid offer unit plant
    de del di du la le von bis livraison entrega consegna début fin inicio h min yyyy mm dd hh
""")

# Headings
PERIOD = _known("""
    hour hr he period time timestamp datetime date day dday interval mtu isp ptu snapshot slot
    quarter quarterhour timestep deliverydate deliveryday deliveryhour deliverystart deliveryend
    settlementdate settlementperiod starttime endtime tradingdate tradingperiod
    stunde viertelstunde zeit uhrzeit zeitraum zeitscheibe zeitstempel datum tag liefertag
    lieferstunde lieferzeitraum periode heure jour horodate horaire hora fecha día periodo ora
    data giorno intervallo uur tijd dag timme tid dato tunti aika päivä godzina doba okres hodina
    perioda óra ώρα ημερομηνία ημέρα περίοδος
""")
LONG_PERIOD = _known("year month week season jahr monat woche année mois semaine año mes anno mese")
PLANT_DATE = _known("commission inbetrieb service built retire stillleg shutdown retrofit publi")
PRODUCT = _known("""
    product produkt produit producto prodotto produto service reserve reserves typeofreserves
    reservetype regelenergieart auction market markt marché mercado mercato session sesión
    scenario szenario scénario escenario sign direction flowdirection richtung sens sentido
""")
SIDE = _known("""
    side buysell sellbuy salepurchase purchasesale bidask purpose ordertype bidtype offertype
    curve curvetype seite kaufverkauf achatvente compraventa tipooferta acquistovendita
""")
STATUS = _known("""
    status active enabled online available availability operating operational inoperation
    inservice aktiv inbetrieb betriebsstatus kraftwerksstatus betriebszustand zustand verfügbar
    statut état actif enservice disponible estado activo situación stato attivo κατάσταση
""")
OUT_OF_SERVICE = _known("""
    retired decommissioned mothballed shutdown inactive offline unavailable outofservice
    outage onoutage cancelled withdrawn planned underconstruction stillgelegt endgültigstillgelegt
    vorläufigstillgelegt außerbetrieb inaktiv geplant imbau horsservice arrêté inactif
    indisponible fueradeservicio inactivo fuoriservizio dismesso buitenbedrijf
""")
AVAILABILITY = _known("""
    pmaxpu avail verfügbar verfuegbar disponib beschikbaar tillgänglig διαθεσιμ derat
    capacityfactor loadfactor facteurdecharge
""")
OUTAGE = _known("unavail nonavail outage nichtverfügbar nichtverfuegbar ausfall indisponib")
STATISTIC = _known("capacityfactor loadfactor facteurdecharge derat")  # may or may not limit offers
QUADRATIC = _known("quadrat cuadrát kwadrat cp2")
PAYMENT_DIRECTION = _known("paymentdirection zahlungsrichtung sensdepaiement sensdupaiement")
CAPACITY_PRICE = _known("capacity leistung capacité")
CUMULATIVE = _known("cumul kumul runningtotal")
BLOCK = _known("block band step segment tranche tier pair stufe tramo bloque bloc blocco gradino")

# Cells
SELL = _known("""
    sell sale sales seller selling supply offer ask generator generation producer verkauf angebot
    vente offre venta venda vendita verkoop aanbod sälj salg myynti sprzedaż prodej πώληση
""")
BUY = _known("""
    buy purchase purchases buyer buying demand bid load consumer consumption kauf nachfrage achat
    demande compra demanda acquisto domanda koop inkoop vraag köp kjøp køb osto kupno zakup nákup
    αγορά
""")
SHORT_SELL, SHORT_BUY = _known("s v off"), _known("b c k")  # only under a heading for the side
IN_SERVICE = _known("""
    active online available operating operational inoperation inservice running commissioned aktiv
    inbetrieb verfügbar actif enservice disponible activo activa enservicio operativa attivo
    inservizio inesercizio inbedrijf
""")
PROVIDER_IS_PAID = _known("grid_to_provider tso_to_bsp netz_an_anbieter")
PROVIDER_PAYS = _known("provider_to_grid bsp_to_tso anbieter_an_netz")
TOTAL = _known("""
    total totals subtotal sum summe gesamt gesamtsumme gesamtergebnis ergebnis insgesamt zusammen
    zwischensumme totaux somme ensemble totale totali subtotale somma totales suma soma totaal
    eindtotaal som totalt summa ialt yhteensä razem ogółem celkem spolu összesen ukupno skupaj
    kokku kopā viso toplam σύνολο общо итого всего разом
""")
