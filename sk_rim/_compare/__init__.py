"""``compare``: the rows that it scores, their intervals, and the advice that follows."""
