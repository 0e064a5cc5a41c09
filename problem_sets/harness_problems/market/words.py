"""What column headings mean, in the languages that market data is commonly exported in."""

import re
import unicodedata
from functools import lru_cache


@lru_cache(maxsize=4096)
def plain(label: str) -> str:
    """A label's letters alone: no case, accents, punctuation, leading number or unit."""
    label = re.sub(r"^\d+[a-z]?\. |(?<=\w)\s*[(\[][^)\]]*[)\]]$", "", label)
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", label.casefold())))


def _words(text: str) -> tuple[str, ...]:
    return tuple(plain(word) for word in text.split())


DATE = _words(
    "date dates datetime time timestamp day month year period quarter week dt unix asof asofdate "
    "tradedate tradingday observationdate pricedate datadate caldt dlycaldt yyyymm yyyymmdd "
    "timeperiod datum tag monat jahr zeit fecha data dato jour mois päivä päivämäärä tarih "
    "tanggal дата 日付 日期 交易日期 날짜 일자"
)
#: In order of preference, for a long table that has several.
TICKER = _words(
    "ticker tickers symbol symbols tic sym ric asset instrument security stock permno isin cusip "
    "sedol code tscode secid assetid uniqueid seriesid series fund variable name company id "
    "symbole símbolo kürzel wkn тикер 代码"
)
COUNTER = _words("index idx id no nr n row obs t x level0")
#: Numeric columns that are no asset even in a wide table.
NEVER_ASSET = _words("volume volumen dividends stocksplits weekday dayofweek")
#: The columns that complete a column of years.
MONTH, DAY = _words("month mon mo mm monat mois mes"), _words("day dd tag jour dia")

#: Fields that can stand for an asset, best first.
VALUE_FIELDS = ("adjusted", "close", "last", "price", "value", "return")
_FIELDS = {
    "adjusted": "adjclose adjustedclose adjusted closeadj closeadjusted adjclosingprice adjprice "
    "adjustedclosingprice adjustedcloseprice adjcloseprice adjustedprice adjlast totalreturnindex "
    "totreturnindexgrossdvds totreturnindexnetdvds "
    "adjschluss adjschlusskurs bereinigterschlusskurs schlussbereinigt clôtureajustée "
    "coursdeclôtureajusté cierreajustado cierreajus chiusuraaggiustata chiusuraagg "
    "fechamentoajustado aangepasteslotkoers aangslot 調整後終値 调整后收盘价 수정종가",
    "close": "close closing closeprice closingprice closelast pxclose schluss schlusskurs slot "
    "slotkoers clôture fermeture cierre chiusura fechamento zamknięcie stängning slutkurs kapanış "
    "закрытие 終値 收盘 收盘价 收盤 收盤價 종가",
    "last": "last lastprice pxlast zuletzt letzter laatste dernier último ultimo ostatnio senaste "
    "sidste siste viimeisin şimdi son terakhir",
    "price": "price prices prc nav settle settlement kurs preis koers prijs cours prix precio "
    "prezzo preço cena цена",
    "value": "value values obsvalue level wert waarde valeur valor valore",
    "return": "return returns ret dailyreturn monthlyreturn totalreturn rendite rendement "
    "rendimiento rendimento retorno",
    "open": "open opening openprice pxopen adjopen eröffnung eröffnungskurs erster ouverture ouv "
    "apertura abertura otwarcie öppning açılış откр открытие 始値 开盘 开盘价 開盤 開市 시가",
    "high": "high highprice pxhigh adjhigh max hoch tageshoch hoog haut plushaut máximo máxima "
    "massimo najwyższy högsta yüksek макс 高値 最高 最高价 高 고가",
    "low": "low lowprice pxlow adjlow min tief tagestief laag bas plusbas mínimo mínima minimo "
    "najniższy lägsta düşük мин 安値 最低 最低价 低 저가",
    "volume": "volume vol pxvolume adjvolume volumen umsatz stücke wolumen volym hacim объём "
    "出来高 成交量 交易量 거래량 turnover",
    "other": "change changepercent pctchange chg var variation dividend dividends dividendamount "
    "stocksplits splitcoefficient capitalgains openint openinterest vwap prevclose marketcap",
}
_FIELD_OF = {word: field for field, text in _FIELDS.items() for word in _words(text)}

_MONTHS = (
    "january januar jänner januari janvier enero gennaio janeiro",
    "february februar februari février febrero febbraio fevereiro",
    "march märz mrz maart mrt mars marzo março",
    "april avril abril aprile",
    "may mai mei mayo maggio maio maj",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august augustus augusti août agosto",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember décembre diciembre dicembre dezembro",
)
#: Month names and their abbreviations; "jui" is both June and July in French.
MONTH_OF = {
    word[:length]: month
    for month, text in enumerate(_MONTHS, start=1)
    for word in _words(text)
    for length in range(3, len(word) + 1)
    if word[:length] != "jui"
}


def field_of(label: str) -> str | None:
    """The field of a quote that a heading names, such as "close" or "volume"."""
    return _FIELD_OF.get(plain(label))


def split_label(label: str) -> tuple[str, str] | None:
    """The asset and the field's heading in a label such as AAPL.Close or Adj Close_AAPL."""
    splits = []
    for gap in re.finditer(r"[\s._:|/-]+", label):
        left, right = label[: gap.start()], label[gap.end() :]
        pairs = ((left, right), (right, left))
        splits += [(name, heading) for name, heading in pairs if name and field_of(heading)]
    # In LOW.Close both halves name a field; the ticker is the one in capitals.
    return max(splits, key=lambda s: (len(s[1]) > 4, not s[1].isupper(), len(s[1])), default=None)
