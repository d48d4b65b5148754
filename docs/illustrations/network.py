"""The pictures of the guide to networks."""

import upstate


def pictures() -> dict[str, str]:
    region = upstate.load("examples/fibre/region.csv", terminals=["City", "Clinic"])
    links = upstate.importance(region).components
    criticality = {name: round(link.criticality, 2) for name, link in links.items()}
    return {
        "fibre-network": upstate.draw(region).svg,
        "fibre-weakest": upstate.draw(region, colour=criticality).svg,
    }
