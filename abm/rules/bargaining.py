"""How a worker and one or two employers settle on her share of a match."""

from abm.engine.compiled import inlined

IGNORE, RENEGOTIATE, MOVE = 0, 1, 2


@inlined
def nash_share(outside: float, whole: float, bargaining_power: float, at_floor: float) -> float:
    """Return the worker's part under Nash bargaining with a wage floor.

    She gets her `outside` option and `bargaining_power` of the way from it to the `whole` match,
    or what the floor gives her if that is more. All three are values, or all are flows.
    """
    return max(outside + bargaining_power * (whole - outside), at_floor)


@inlined
def auction(rival: float, employer: float, outside: float) -> int:
    """Return what a rival's offer does in a sequential auction (Postel-Vinay and Robin 2002).

    `rival` and `employer` are the most that each can give, and `outside` is what the worker's
    present contract rests on. A better rival wins her; one above `outside` becomes her new option.
    """
    if rival > employer:
        return MOVE
    return RENEGOTIATE if rival > outside else IGNORE
