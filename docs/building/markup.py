"""Render Markdown as GitHub does: formulas, the anchors of headings, and bars in a table's code.

Formulas become MathML while the site is built. Browsers show that without a script.
"""

import html
import re
from collections import Counter

from latex2mathml.converter import convert
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.plugins import get_plugin_logger
from mkdocs.structure.pages import Page

FORMULA = re.compile(r'(?s)<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>')
log = get_plugin_logger("formulas")


def on_page_markdown(markdown: str, config: MkDocsConfig, **_: object) -> str:
    seen = Counter[str]()

    def anchor(heading: str, separator: str) -> str:
        name = re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", separator)
        earlier = seen[name]
        seen[name] += 1
        return f"{name}-{earlier}" if earlier else name

    config.mdx_configs["toc"]["slugify"] = anchor
    return markdown


def on_page_content(content: str, page: Page, **_: object) -> str:
    def rendered(formula: re.Match[str]) -> str:
        tag, latex = formula[1], html.unescape(formula[2])
        # The converter knows this environment only by its other name.
        latex = latex.replace("{aligned}", "{align*}")
        mathml = convert(latex, display="block" if tag == "div" else "inline")
        for command in re.findall(r"\\[a-zA-Z]+", mathml):
            log.warning(f"{page.file.src_uri}: unknown command {command} in {latex.strip()}")
        return f'<{tag} class="formula">{mathml}</{tag}>'

    content = re.sub(r"(?s)<td\b.*?</td>", lambda cell: cell[0].replace(r"\|", "|"), content)
    if "$$" in re.sub(r"(?s)<code\b.*?</code>", "", content):
        log.warning(f"{page.file.src_uri}: a formula in $$ needs a blank line before and after it")
    return FORMULA.sub(rendered, content)
