"""In docs/, `python -m illustrations [SCRIPT ...]` draws the manual's pictures again."""

import sys

from illustrations import SCRIPTS, made_by

for script in sys.argv[1:] or SCRIPTS:
    for path, svg in made_by(script).items():
        path.write_text(svg, encoding="utf-8")
