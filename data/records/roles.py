"""The headers by which planners know the columns of records. A column's role is what it holds."""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any, Literal

from ..columns.headers import words_of
from ..columns.synonyms import names_parts

Kind = Literal[
    "sales", "inspections", "forecast", "orders", "customer orders", "stock", "join", "firm", "lines"
]
HISTORIES: tuple[Kind, ...] = ("sales", "inspections")
"""The kinds that are fitted. The others go with the parts of a schedule."""
ORDER_LINES: tuple[Kind, ...] = ("orders", "customer orders")

COUNT_ROLES = ("received", "rejected", "accepted", "inspected", "false_rejects", "returned")
CALENDAR_ROLES = ("date", "year", "week", "month", "quarter", "day")
ROLES = ("part", *CALENDAR_ROLES, "quantity", "unit", "confirmed", "factor", *COUNT_ROLES)

_QTY = r"(?:qty|quantity|quantities|units|pieces|pcs|menge)"
_CODE = r"(?: ?(?:number|nummer|no|nr|nbr|num|id|code|key|ref|#))?"


def _counted(words: str) -> str:
    """Returns a pattern for the words alone, or beside a word for a quantity, as in "Qty shipped"."""
    return rf"(?:(?:total |{_QTY} )*(?:{words})(?: ?{_QTY}| count)?)"


def _dated(words: str) -> str:
    return rf"(?:(?:{words}) ?(?:date|datum|dt|day|on|at)|date (?:of )?(?:{words}))"


_PLAIN_DATE = r"dates?|datum|fecha|date ?time|timestamp|ds"
_BOOKED = _dated(r"order(?:ed)?|posting|invoice|sales?|transaction|txn|doc(?:ument)?|billing|issue|movement")
_BOOKED += r"|(?:buchungs|beleg|rechnungs|auftrags|bestell)datum|" + _dated("created?|entry|purchase")
_EVENT = r"(?: (?:deliv(?:ery)?|receipt|arrival|ship(?:ment|ping)?))?"
_ASKED = rf"due|deliv(?:ery)?|(?:requested|required|wanted){_EVENT}|requirements?|need(?:ed)?|need by"
_DUE = (
    _dated(rf"{_ASKED}|schedule[d]?|forecast") + r"|[ée]ch[ée]ance|date de livraison|fecha de entrega|eindt"
)
_DUE += r"|due|required by|need by|liefer(?:termin|datum)|(?:bedarfs|wunsch)?termin|bedarfsdatum|fällig\w*"
_CONFIRMED = _dated(rf"(?:confirmed|promised?){_EVENT}") + rf"|(?:promised|confirmed){_EVENT}"
_CONFIRMED += r"|bestätigt(?:er (?:liefer)?termin)?|ab termin"
_ARRIVAL = _dated(rf"(?:expected|planned){_EVENT}|arrival|receipt") + rf"|eta|expected{_EVENT}"
_SHIPPED = _dated(r"ship(?:ped|ping|ment)?|dispatch|inspection|received|start")
_PERIOD = r"periode?|bucket|time|year ?(?:month|week|quarter)|(?:month|week) ?year|yyyy ?(?:mm|ww)"
_PERIOD += r"|(?:week|wk|month|period) ?(?:start|end|begin|commenc|of|date)\w*(?: date)?|w/[ce]"

_PLAIN_QUANTITY = rf"(?:total )?{_QTY}|anzahl|stück(?:zahl)?|quantit[éeà]|cantidad|aantal"
_SOLD = _counted("sold|shipped|delivered|invoiced|billed|issued|issues|usage|used|consumed|consumption")
_SOLD += rf"|{_QTY} purchased|item (?:cnt|count)(?: day)?|sales {_QTY}|unit sales"
_SOLD += r"|absatz(?:menge)?|verbrauch(?:smenge)?|(?:liefer|verkaufs)menge"
_DEMAND = _counted("(?:order )?demand|requirements?|required") + r"|bedarf(?:smenge)?"
_FORECAST = _counted(r"(?:sales |demand )?forecast(?:ed)?(?: demand)?|fcst|plan(?:ned)?")
_FORECAST += r"|prognose(?:menge)?|planmenge|yhat"
_NUMBER_OF_ORDER = "order|po"
"""Alone, these words head an order's number more often than its quantity."""
_ORDERED = (
    rf"(?!(?:{_NUMBER_OF_ORDER})$)" + _counted("order(?:ed)?|po|scheduled") + r"|(?:bestell|auftrags)menge"
)
_OPEN = _counted("open(?: order)?|outstanding|remaining|pending|balance|on order|to receive|to deliver")
_OPEN += rf"|{_QTY} due|due {_QTY}|still to be delivered|offene? ?menge|restmenge|offen|noch zu liefern"
_SUPPLY = _counted("supply|(?:scheduled )?receipts|incoming|inbound|in transit")
BOOKED_BY_CUSTOMERS = _counted("(?:customer|sales|firm|booked|actual) orders|order book|kundenaufträge")
_ON_HAND = _counted(
    "(?:stock )?on ?hand|(?:in |free |buyer )?stock|inventory|unrestricted(?: use)?(?: stock)?"
)
_ON_HAND += r"|soh|qoh|(?:lager)?bestand|frei verwendbar|labst|existencias|" + _counted(
    "actual|balance|physical"
)
_AVAILABLE = _counted("available(?: stock)?") + r"|verfügbar|disponible"
_RECEIVED = "(?:already )?(?:received|rcvd|recd|delivered)|goods receipt|gr|geliefert|geliefertemenge|wemng"
_FACTOR = r"(?:(?:uom|unit) )?(?:conversion|conv) factor|(?:uom |unit )?factor|(?:umrechnungs)?faktor"
_FACTOR += rf"|{_QTY} per (?:uom|unit of measure)"
OVERDUE = r"past ?due|overdue|backlog|back ?orders?|arrears|rückstand|retard|atrasado"
STOCK_QUANTITY = rf"(?:stock|base) {_QTY}|{_QTY} (?:in|as per) (?:stock|base) (?:uom|unit)|basismenge"
MAY_BE_MONEY = r"sales|volume|y"

_DATES: dict[str, tuple[str, ...]] = {
    "sales": (_PLAIN_DATE, _BOOKED, _SHIPPED, _DUE, _PERIOD),
    "forecast": (_PLAIN_DATE, _DUE, _PERIOD, _SHIPPED, f"{_CONFIRMED}|{_ARRIVAL}", _BOOKED),
    "orders": (_CONFIRMED, _ARRIVAL, _DUE, _PLAIN_DATE, _SHIPPED, _PERIOD, _BOOKED),
    "inspections": (_PLAIN_DATE, _SHIPPED, f"{_CONFIRMED}|{_ARRIVAL}", _DUE, _BOOKED, _PERIOD),
    "stock": (rf"{_PLAIN_DATE}|as (?:of|at)(?: date)?|snapshot(?: date)?|stichtag|{_PERIOD}",),
}
_DATES["customer orders"] = _DATES["orders"]
_DATES["firm"] = (_PLAIN_DATE, "starts|leaves|order on|week of", _PERIOD, _SHIPPED, _BOOKED, _DUE)
DUE_RANK, PLAIN_RANK, BOOKED_RANK = map(_DATES["orders"].index, (_DUE, _PLAIN_DATE, _BOOKED))
"""The ranks of an order line's dates: the one asked for, a mere "Date", and the day it was placed."""
_QUANTITIES = {
    "sales": (
        "quantity",
        _PLAIN_QUANTITY,
        _DEMAND,
        _ORDERED,
        _SOLD,
        STOCK_QUANTITY,
        MAY_BE_MONEY,
        _FORECAST,
        _NUMBER_OF_ORDER,
    ),
    "forecast": (_FORECAST, "quantity", _PLAIN_QUANTITY, _DEMAND, _OPEN, _ORDERED, _SOLD, MAY_BE_MONEY),
    "orders": (_OPEN, "quantity", _PLAIN_QUANTITY, _ORDERED, STOCK_QUANTITY, _SUPPLY, _DEMAND),
    "customer orders": (
        _OPEN,
        BOOKED_BY_CUSTOMERS,
        "quantity",
        _PLAIN_QUANTITY,
        _ORDERED,
        STOCK_QUANTITY,
        _DEMAND,
    ),
    "firm": ("quantity", _PLAIN_QUANTITY, _counted("firm|fixed|planned"), _ORDERED),
    "stock": (_ON_HAND, "quantity", _PLAIN_QUANTITY, STOCK_QUANTITY, _AVAILABLE),
}
_CALENDAR = {
    "year": (r"(?:calendar |iso )?(?:year|yr)|jahr|année",),
    "week": (rf"(?:calendar |iso )?(?:week|wk){_CODE}|kw|cw|(?:kalender)?woche|semaine",),
    "month": (rf"(?:calendar )?month(?: name)?{_CODE}|monat|mois",),
    "quarter": (r"quarter|qtr|quartal",),
    "day": (r"day(?: of month)?|tag",),
}
_COUNTS = {
    "received": (
        "received",
        _counted("received|rcvd|recd|receipt|delivered") + rf"|{_QTY} in|geliefert|(?:eingangs|liefer)menge",
        rf"(?:lot|batch) (?:size|{_QTY})|losgrö(?:ß|ss)e",
        _PLAIN_QUANTITY,
    ),
    "rejected": (
        "rejected",
        _counted("rejected|rejects?|defectives?|non ?conforming|failed|nok|ng|scrap(?:ped)?|defects"),
        r"ausschuss(?:menge)?|fehlerhaft",
    ),
    "accepted": (_counted("accepted|passed|good|ok") + r"|gutmenge",),
    "inspected": (
        _counted("inspected|checked|tested|sampled?") + r"|sample size|stichprobe\w*|prüfmenge|geprüft",
    ),
    "false_rejects": (_counted("false rejects?"),),
    "returned": (_counted("returned|customer returns"),),
}
_OTHER_PARTS = (
    rf"(?:part|item|material|article|artikel|product|produkt|prod|sku|teile?|sach|catalog(?:ue)?){_CODE}"
    r"|r[ée]f[ée]rence article|art[ií]culo|indeks|(?:item|product|material) (?:reference|variant)"
    r"|internal reference"
    r"|stock ?(?:code|item|no|number)|matnr|p/?n|unique id|variant sku|ean|gtin|upc|product ?/ ?service"
)
_UNIT = r"(?:sales |order |stock |base )?(?:uom|u/m|unit(?: of measure(?:ment)?)?(?: code)?)"
_UNIT += r"|(?:mengen)?einheit|me|meins|bun"
_OWN_ROLES: dict[str, dict[str, tuple[str, ...]]] = {
    "inspections": _COUNTS,
    "orders": {"received": (_counted(_RECEIVED),), "factor": (_FACTOR,)},
    "customer orders": {"received": (_counted(f"{_RECEIVED}|shipped|dispatched"),), "factor": (_FACTOR,)},
    "forecast": {"factor": (_FACTOR,)},
    "stock": {"factor": (_FACTOR,)},
    "firm": {"action": ("action|do|aktion|acci[oó]n", "activity|decision|what|type|kind")},
    "lines": {
        "line": (
            rf"(?:production )?line(?: name)?{_CODE}|work ?cent(?:er|re)|machine|resource",
            "linie|ligne|arbeitsplatz|maschine",
        ),
        "capacity": (r"capacity.*|kapazität|capacit[ée]|capacidad", r"(?:hours|hrs|stunden).*"),
        "from": (r"(?:valid |date )?from(?: date)?|start(?: date)?|first day|von|du|desde",),
        "to": (r"(?:valid |date )?(?:to|until)(?: date)?|end(?: date)?|last day|bis|au|hasta",),
    },
}
_PREFIX = re.compile(
    r"^(?:(?:sum of|summe von|daily|weekly|monthly) |line ?item (?!name)|(?:order|invoice) lines? ?/ ?)"
)
UNSURE_PART = 3
"""The rank of a header such as "Name", which is taken for the part only for want of a better one."""


def known_roles(kind: Kind) -> tuple[str, ...]:
    """Returns what the user may call a column of such records."""
    return tuple(dict.fromkeys([*ROLES, *_OWN_ROLES.get(kind, ())]))


def role_of(target: str) -> str:
    """Returns the role in what the user calls a column, such as "quantity (1000 units)"."""
    return target.partition("(")[0].strip()


def plain_words(header: Any) -> str:
    """Returns a header's words as the patterns here expect them, without a prefix such as "Sum of"."""
    return _PREFIX.sub("", words_of(str(header)[:200].replace(".", " ")))


@lru_cache(maxsize=4096)
def role_ranks(header: str, kind: Kind) -> dict[str, int]:
    """Returns the roles that a header may have in records of this kind. The lowest rank is the surest.

    Of an order's several dates, for example, a sales history wants the day of the order and a list of open
    orders the day of arrival.
    """
    words = plain_words(header)
    tiers: dict[str, tuple[str, ...]] = {"date": _DATES[kind], **_CALENDAR} if kind in _DATES else {}
    tiers |= {"quantity": _QUANTITIES[kind], "unit": (_UNIT,)} if kind in _QUANTITIES else {}
    tiers |= _OWN_ROLES.get(kind, {})
    ranks = {}
    for role, patterns in tiers.items():
        fitting = [rank for rank, pattern in enumerate(patterns) if re.fullmatch(pattern, words)]
        if fitting and not ("%" in header and role in COUNT_ROLES):
            ranks[role] = fitting[0]
    if words == "part":
        ranks["part"] = 0
    elif words in ("name", "row labels", "zeilenbeschriftungen"):  # often a customer's
        ranks["part"] = UNSURE_PART
    elif names_parts(words):
        ranks["part"] = 1
    elif re.fullmatch(_OTHER_PARTS, words):
        ranks["part"] = 2
    return ranks


def names_orders(header: Any) -> bool:
    """Whether a header says that its column holds the numbers of orders."""
    words = r"(?:purchas(?:e|ing) )?(?:order|doc(?:ument)?)|po|ref(?:erence)?|(?:einkaufs)?beleg"
    words += r"|bestell(?:ung)?|commande|pedido|ebeln"
    return re.fullmatch(rf"(?:{words}){_CODE}", plain_words(header)) is not None


def is_open_quantity(header: Any) -> bool:
    """Whether a header says that its column holds what is left of an order."""
    return re.fullmatch(_OPEN, plain_words(header)) is not None


def likeliest_quantity(headers: Sequence[Any]) -> Any:
    """Returns the one header of these that a message may suggest for the quantity, or else `None`."""
    headers = [
        each for each in headers if not re.search(r"\b(?:id|no|nr|num|number|code)$", plain_words(each))
    ]
    likely = [each for each in headers if re.search(rf"\b{_QTY}\b", plain_words(each))] or headers
    return likely[0] if len(likely) == 1 else None


def kind_of_records(headers: Sequence[Any], columns: Mapping[Any, str]) -> Literal["sales", "inspections"]:
    """Tells inspections from sales by their headers, and by the roles that the user gives in `columns`."""
    given = set(map(role_of, columns.values()))
    if "quantity" in given or given & {"received", "rejected"}:
        return "sales" if "quantity" in given else "inspections"
    roles = {role for header in headers for role in role_ranks(str(header), "inspections")}
    has_quantity = any("quantity" in role_ranks(str(header), "sales") for header in headers)
    is_inspected = "rejected" in roles or (not has_quantity and roles & {"received", "inspected", "accepted"})
    return "inspections" if is_inspected else "sales"


_STATUS = r"\b(?:status|statut|cancell?ed|void|storn\w*|key figure|version|scenario)\b|^measure$|bewegungsart"
_STATUS += r"|(?:movement|mvt|document|doc|transaction|order|entry|voucher|stock) type|^type$|bestandsart"
_SITE = rf"(?:ship to|plant|werk|site|store|warehouse|location|branch|depot|dc)(?: party| ?name)?{_CODE}"
_PARTNER = (
    rf"(?:customer|client|buyer|kunden?|sold to|supplier|vendor|lieferant)(?: party| ?name)?{_CODE}|name"
)


def side_role(header: Any) -> str | None:
    """Returns "status", "site" or "partner" for a column that may bear on which rows belong together."""
    words = plain_words(header)
    if re.search(_STATUS, words):
        return "status"
    return "site" if re.fullmatch(_SITE, words) else "partner" if re.fullmatch(_PARTNER, words) else None
