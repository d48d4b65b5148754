"""Save some models with the installed Upstate, together with its answers about them.

At a release, run this under the released wheel, from the project's root, with the name of the
commit as its argument. `test_promises.py` opens those files with every later version.
"""

import json
import sys
import warnings
from pathlib import Path

import upstate

# Each file's example, and the what-if that is applied before it is saved.
FILES = {
    "bridge-design.toml": ("bridge-design", {}),
    "cooling.toml": ("cooling", {}),
    "cooling-held.toml": ("cooling", {"pump_a": "down"}),
    "cooling.xml": ("cooling", {}),
    "crew.toml": ("crew", {}),
    "mission.toml": ("mission", {}),
    "overpressure.toml": ("overpressure", {}),
    "plant.toml": ("plant", {}),
    "plant.xml": ("plant", {}),
    "standby.toml": ("standby", {}),
    "supply.toml": ("supply", {}),
}


def answers(path):
    model = upstate.load(path)
    if model.plant:
        found = upstate.risk(model, end_state="damage", importance=True)
        groups = {name: worth.raw for name, worth in found.common_cause_importance.items()}
        return {"frequency": found.frequency, **groups}
    if "design" in path.name:
        return {str(each.cost): each.reliability for each in upstate.design(model).frontier}
    rows = upstate.importance(model, measures=["diagnostic"], level=1).components.items()
    binary = {name: row.diagnostic for name, row in rows if isinstance(row.diagnostic, float)}
    return {"unreliability": upstate.reliability(model).unreliability, **binary}


def save_all(folder):
    folder.mkdir()
    for name, (example, settings) in FILES.items():
        model = upstate.load(f"examples/{example}.toml")
        upstate.save(upstate.what_if(model, settings), folder / name)
    found = {name: answers(folder / name) for name in FILES}
    (folder / "answers.json").write_text(json.dumps(found, indent=1) + "\n")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    save_all(Path(__file__).parent / sys.argv[1])
