"""The pictures of the tutorial."""

import upstate


def pictures() -> dict[str, str]:
    tubes = [upstate.Component(f"t{i}", reliability=0.8) for i in (1, 2, 3)]
    tunnel = upstate.at_least(2, *tubes).named("tunnel")
    access = (tunnel | upstate.Component("pass", reliability=0.42)).named("access")
    return {"tutorial-blocks": upstate.draw(access, "blocks").svg}
