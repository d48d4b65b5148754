"""Each picture of the manual is what the product draws today, and is shown on some page."""

import re

import pytest

from illustrations import FOLDER, SCRIPTS, made_by
from support import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::upstate.UpstateWarning")


@pytest.mark.parametrize("script", SCRIPTS)
def test_the_pictures_are_current(script):
    made = made_by(script).items()
    stale = [path.name for path, svg in made if not path.exists() or path.read_text("utf-8") != svg]
    assert stale == [], f"in docs/, run: python -m illustrations {script}"


def test_each_picture_has_a_script_and_a_page():
    pages = "".join(page.read_text() for page in [ROOT / "README.md", *ROOT.glob("docs/**/*.md")])
    files = {path.name for path in FOLDER.iterdir()}
    assert files == {path.name for script in SCRIPTS for path in made_by(script)}
    assert files == set(re.findall(r"pictures/([\w-]+\.svg)", pages))
