import pytest

import flow


@pytest.fixture(scope="session")
def hamlet():
    """Two houses and a shed of 1,000 CHF each, in which nobody stays, under a cliff and a torrent.

    Each has one scenario of 100 years that destroys all three, so an object's risk is 10 CHF a year from either.
    A medium intensity does half the damage, and a low one a tenth.
    """

    def hamlet(*variants, intensities=(), parameters=(), **keys):
        objects = {"h1": "house", "h2": "house", "shed": "shed"}
        hazards = {"cliff": "rockfall", "torrent": "debris_flow"}
        usual = {"unit_value": 1000, "people": 0, "spatial_probability": 1, "lethality": 0, "presence": 0}
        return {
            "hazards": [{"id": key, "process": process, "return_periods": [100]} for key, process in hazards.items()],
            "measures": [{"id": key, "investment": 100, "lifetime": 10, "maintenance_cost": 1} for key in "abc"],
            "variants": [*({"id": key.upper(), "measures": [key]} for key in "abc"), *variants],
            "objects": [{"id": key, "type": own, "quantity": 1} for key, own in objects.items()],
            "intensities": [
                {"variant": variant, "object": key, "hazard": hazard, "return_period": 100, "intensity": level}
                for variant, key, hazard, level in (
                    *intensities,
                    *((None, key, hazard, "high") for key in objects for hazard in hazards),
                )
            ],
            "parameters": [
                *parameters,
                *({"name": name, "value": value} for name, value in usual.items()),
                *(
                    {"name": "vulnerability", "intensity": level, "value": value}
                    for level, value in (("low", 0.1), ("medium", 0.5), ("high", 1))
                ),
            ],
            **keys,
        }

    return hamlet


@pytest.fixture(scope="session")
def refusal(compute):
    def refusal(content, *arguments):
        with pytest.raises(flow.InputError) as raised:
            compute(content, *arguments)
        return [str(problem) for problem in raised.value.problems]

    return refusal
