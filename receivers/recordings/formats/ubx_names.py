"""The names of u-blox messages, to tell a refused log what it does hold."""

from collections import Counter

_CLASSES = {1: "NAV", 2: "RXM", 4: "INF", 5: "ACK", 6: "CFG", 10: "MON", 11: "AID", 13: "TIM"}
_NUMBERS = {
    "NAV": "01 POSECEF 02 POSLLH 03 STATUS 04 DOP 06 SOL 07 PVT 11 VELECEF 12 VELNED 20 TIMEGPS "
    "21 TIMEUTC 22 CLOCK 25 TIMEGAL 26 TIMELS 30 SVINFO 32 SBAS 35 SAT 3B SVIN 43 SIG 61 EOE",
    "RXM": "10 RAW 11 SFRB 13 SFRBX 14 MEASX 15 RAWX 20 SVSI 31 EPH",
    "MON": "04 VER 09 HW 38 RF",
    "AID": "02 HUI 30 ALM 31 EPH",
    "TIM": "01 TP 03 TM2 04 SVIN 12 TOS",
}
_KINDS_SHOWN = 12


def in_words(counts: Counter[bytes]) -> str:
    """As in '152 TIM-TP, 151 NAV-SAT', commonest first."""
    shown = ", ".join(f"{n:,} {_name(each)}" for each, n in counts.most_common(_KINDS_SHOWN))
    return f"these messages: {shown}{' and others' * (len(counts) > _KINDS_SHOWN)}"


def _name(identity: bytes) -> str:
    group, number = _CLASSES.get(identity[0], f"0x{identity[0]:02X}"), f"{identity[1]:02X}"
    words = _NUMBERS.get(group, "").split()
    return f"{group}-{dict(zip(words[::2], words[1::2], strict=True)).get(number, f'0x{number}')}"
