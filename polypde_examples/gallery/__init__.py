"""The gallery: a short script a problem, each with a ``main`` that takes its figure's path."""

NAMES = (
    "heat",
    "cubic",
    "blow-up",
    "robin",
    "robin-quadratic",
    "lagged-heater",
    "burgers-control",
    "allen-cahn",
    "burgers",
    "shock",
    "fisher-kpp",
    "two-species",
    "wave",
    "kuramoto-sivashinsky",
)
