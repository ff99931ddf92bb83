"""Channel numbers and DAB blocks in a station list. A number that two plans could mean is asked about."""

import re
from contextlib import suppress
from itertools import chain, product
from typing import NamedTuple

from combiner_designer.model import channel_plans
from combiner_designer.model.channel_plans import EUROPE, NORTH_AMERICA, PLANS, Channel, ChannelPlan
from combiner_designer.model.errors import InputError, quote
from combiner_designer.model.formatting import format_frequency

_PLAN_OF_PREFIX = dict(chain.from_iterable(product(plan.prefixes, [plan]) for plan in PLANS))
_CHANNEL_WORD = r"(?:(?:rf ?)?ch(?:annel)?|kanal|canal)\.? ?"
_CHANNEL = re.compile(
    rf"({_CHANNEL_WORD})?(?:({'|'.join(_PLAN_OF_PREFIX)}) ?(?:{_CHANNEL_WORD})?)?([0-9]{{1,3}})", re.I
)
_DAB_BLOCK = re.compile(rf"(?:block ?|{_CHANNEL_WORD}|K ?)?([0-9]{{1,2}}) ?([A-FN])", re.IGNORECASE)
_NORTH_AMERICAN_SIGNAL = re.compile("atsc|vsb|ntsc", re.IGNORECASE)
_NORTH_AMERICAN_CALL_SIGN = re.compile(
    r"([KW][A-Z]{3}|C[BFHIJK][A-Z]{2}|X[EH][A-Z]{1,4}|[KW]\d\d[A-Z]{2})([- ]\w+)?|[KW][A-Z]{2}-(TV|DT)"
)
"""Three letters alone are no sign, as WDR is German and KBS Korean."""
_DVB_SIGNALS = ("dvb-t", "dvb-t2")
_PLANS_OF_SIGNAL = {
    **dict.fromkeys(_DVB_SIGNALS, (EUROPE, channel_plans.AUSTRALIA, NORTH_AMERICA)),
    "isdb-t": (channel_plans.JAPAN, channel_plans.SOUTH_AMERICA),
}
_LAST_NORTH_AMERICAN_CHANNEL = 36


class ChannelClues(NamedTuple):
    """What else a station's row says, that may show its channel plan."""

    name: str
    signal: str | None
    signal_cell: str
    width_hz: float | None


def is_channel(cell: str) -> bool:
    """Tell whether a cell that has no heading is a channel or a block, such as "ch 27", "EU 33" or "12B"."""
    match = _CHANNEL.fullmatch(cell)
    # "A1" or "K2" is more likely a name.
    return is_dab_block(cell) or bool(match and (match[1] or len(match[2] or "") > 1))


def is_plain_channel(cell: str, signal_cell: str) -> bool:
    """Tell whether a cell is like "ch 27": a North American television channel's number, with no sign of any plan."""
    match = _CHANNEL.fullmatch(cell)
    if not match or not cell.lower().startswith(("ch", "rf")) or match[2]:
        return False
    return int(match[3]) <= _LAST_NORTH_AMERICAN_CHANNEL and signal_cell.lower() in ("", "ofdm", "dtv", "analog-tv")


def is_dab_block(cell: str) -> bool:
    """Tell whether a cell is written as a DAB block."""
    return _DAB_BLOCK.fullmatch(cell) is not None


def parse_dab_block_hz(cell: str) -> float | None:
    """Return the centre of the DAB block in a cell, or None if it is not written as one."""
    match = _DAB_BLOCK.fullmatch(cell)
    return channel_plans.get_dab_block_hz(int(match[1]), match[2]) if match else None


def parse_channel(cell: str, clues: ChannelClues) -> Channel | None:
    """Return the channel in a cell, or None if it is not a channel number. An FM channel's width is 0."""
    match = _CHANNEL.fullmatch(cell)
    if not match:
        return None
    number = int(match[3])
    plan = _PLAN_OF_PREFIX.get((match[2] or "").upper())
    if number in channel_plans.FM_CHANNELS and plan in (None, NORTH_AMERICA) and clues.signal in (None, "fm", "fm-hd"):
        return Channel(channel_plans.get_fm_channel_hz(number), 0)
    plan = plan or _choose_plan(number, clues)
    channel = plan.find_channel(number)
    if clues.width_hz not in (None, channel.width_hz):
        raise InputError(
            f"channel {number} of the {plan.title} plan is {format_frequency(channel.width_hz)} wide, which is not the "
            f"width given; {_list_choices(number)}"
        )
    if clues.signal == "isdb-t":
        return channel._replace(centre_hz=channel.centre_hz + channel_plans.ISDB_OFFSET_HZ)
    return channel


def parse_asked_channel(typed: str, signal: str | None, width_hz: float | None) -> tuple[str, Channel, str]:
    """Return a name, the channel and the signal, for a channel that a generator is asked for.

    A plain number is North American with no signal or a North American one. With any other, it must fit only one of
    the plans that the signal is used in. Raises InputError to ask.
    """
    cell = re.sub(r"\.0*$", "", typed.strip())
    block = _DAB_BLOCK.fullmatch(cell)
    if block and signal in (None, "dab"):
        centre_hz = channel_plans.get_dab_block_hz(int(block[1]), block[2])
        return f"DAB{block[1]}{block[2].upper()}", Channel(centre_hz, 0), "dab"
    match = _CHANNEL.fullmatch(cell)
    if not match or signal == "dab":
        raise InputError(f"channel: {quote(typed)} is not one for this signal; write 27 or EU 33 for TV, 12B for DAB")
    number = int(match[3])
    if not match[2] and signal in _PLANS_OF_SIGNAL:
        fitting = [plan for plan in _PLANS_OF_SIGNAL[signal] if _has_channel(plan, number, width_hz)]
        if len(fitting) != 1:
            raise InputError(f"nothing shows which plan channel {number} belongs to; {_list_choices(number)}")
        cell = f"{fitting[0].prefixes[0]} {number}"
    is_north_american = signal in (None, "8vsb", "ofdm", "analog-tv")
    channel = parse_channel(cell, ChannelClues("", signal or "8vsb", "ATSC" if is_north_american else "", width_hz))
    assert channel is not None
    if signal is None and _PLAN_OF_PREFIX.get((match[2] or "US").upper()) is not NORTH_AMERICA:
        raise InputError(f"give the signal that is sent in channel {cell}, such as dvb-t2 or isdb-t")
    return f"CH{number}", channel, signal or "8vsb"


def _has_channel(plan: ChannelPlan, number: int, width_hz: float | None) -> bool:
    """Tell whether a plan has a channel of this number, and of this width if one is given."""
    return any(run.first <= number <= run.last and width_hz in (None, run.width_mhz * 1e6) for run in plan.runs)


def _choose_plan(number: int, clues: ChannelClues) -> ChannelPlan:
    """Return the plan that the signal or the call sign shows, or raise InputError to ask."""
    if _NORTH_AMERICAN_SIGNAL.search(clues.signal_cell):
        return NORTH_AMERICA
    if clues.signal in _DVB_SIGNALS:
        return EUROPE
    has_call_sign = _NORTH_AMERICAN_CALL_SIGN.fullmatch(clues.name)
    if has_call_sign and clues.signal in (None, "8vsb", "ofdm", "analog-tv") and number <= _LAST_NORTH_AMERICAN_CHANNEL:
        return NORTH_AMERICA
    raise InputError(f"nothing shows which plan channel {number} belongs to; {_list_choices(number)}")


def _list_choices(number: int) -> str:
    choices = []
    for plan in PLANS:
        with suppress(InputError):
            centre = format_frequency(plan.find_channel(number).centre_hz)
            choices.append(f"'{plan.prefixes[0]} {number}' ({plan.title}, {centre})")
    return f"give its frequency, or write {' or '.join(choices)}" if choices else "give its frequency"
