"""Answers to lab 3. `abm lab bargaining --solution` puts them into the notebook."""


def nash_wage(product, reservation, power, floor):
    """A floor also moves `reservation`, which is how it reaches wages above itself."""
    return max(reservation + power * (product - reservation), floor)


def outcome(rival, employer, outside):
    """The better match can always outbid the other. A loser counts if it beats her old option."""
    if rival > employer:
        return "move"
    return "raise" if rival > outside else "nothing"


def takes_job(offered_wage, own_wage):
    """This rule turns down the best firms, since they are the ones that start lowest.

    For the discussion: firms would pay more at the start and less later. A floor forces the same
    on them. That is a gain for workers for as long as it ends no match and deters no vacancy.
    """
    return offered_wage >= (2 if own_wage is None else own_wage)
