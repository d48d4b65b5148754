"""The pictures of the guide to a safety function, and of the page on safety functions."""

import upstate


def pictures() -> dict[str, str]:
    trip = upstate.load("examples/burner-trip.toml")
    overhauled = upstate.what_if(trip, {"valve.overhaul_interval": 43800})
    overpressure = upstate.load("examples/overpressure.toml")
    return {
        "safety-sawtooth": upstate.draw(upstate.safety(trip)).svg,
        "safety-overhaul": upstate.draw(upstate.safety(overhauled)).svg,
        "safety-partial-tests": upstate.draw(upstate.safety(overpressure, time=26280)).svg,
    }
