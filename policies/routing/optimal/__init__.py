"""``optimal``: the best of all routings, for each kind of traffic."""
