"""Turn the names on the pages in docs/api/ into entries of the API reference.

The pages list the names as plain Markdown, which also reads well in the repository. This hook
replaces each with an instruction for mkdocstrings.
"""

import re
from pathlib import Path

from mkdocs.structure.pages import Page

NAME = re.compile(r"(?m)^- `(upstate[\w.]+)`$")
DEFINITION = re.compile(r"(?m)^The definition is in \[`(upstate[\w.]+)`\]\(\S+\)\.$")
PLUGINS = sorted(folder.name for folder in Path(__file__).parents[2].glob("plugins/upstate_*"))


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    if not page.file.src_uri.startswith("api/"):
        return markdown
    # Most public names are defined in a plugin, so all plugins must be read first.
    preload = f"preload_modules: [{', '.join(PLUGINS)}]"
    only_text = "members: false, show_root_heading: false, show_root_toc_entry: false"
    markdown = DEFINITION.sub(rf"::: \1\n    options: {{{preload}, {only_text}}}\n", markdown)
    return NAME.sub(rf"::: \1\n    options: {{{preload}}}\n", markdown)
