"""Make the links to files outside docs/ work in the site, as they do in the repository.

Each such file is copied into the site's folder repository/. A text file, a notebook or a folder
also gets a page there, because a browser would download it and not show it. A link to a file that
does not exist is left as it is, and MkDocs then reports it.
"""

import json
import posixpath
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

ROOT = Path(__file__).resolve().parents[2]
DOCS = ROOT / "docs"
COPIES = "repository"
# Code comes first in the pattern, so that what only looks like a link in it is passed over.
LINK = re.compile(r"(?ms)^ *(`{3,}).*?^ *\1$|`[^`\n]*`|(?<=\]\()(?P<target>[^)#:\s]+)(?=[)#])")
SHOWN_AS_IT_IS = (".md", ".svg", ".png", ".html")
LARGEST_PAGE = 200_000  # bytes
LANGUAGES = {".py": "python", ".pyi": "python", ".hpp": "cpp", ".cpp": "cpp", ".toml": "toml"}
LANGUAGES |= {".xml": "xml", ".json": "json", ".ini": "ini", ".yml": "yaml"}


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Add each file that a page links to, and then those that the new pages link to."""
    pages = list(files.documentation_pages())
    while pages:
        page = pages.pop()
        for link in LINK.finditer(page.content_string):
            path = _outside(link["target"], page)
            if path and _address(path) not in files.src_uris:
                for file in _files_for(path, config):
                    files.append(file)
                    if file.is_documentation_page():
                        pages.append(file)
    return files


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    """Point each link at the place that its file has in the site."""

    def moved(link: re.Match[str]) -> str:
        path = _resolved(link["target"], page.file)
        if path is None:
            return link[0]
        address = _address(path) if _is_outside(path) else path.relative_to(DOCS).as_posix()
        return posixpath.relpath(address, posixpath.dirname(page.file.src_uri) or ".")

    return LINK.sub(moved, markdown)


def _resolved(target: str | None, page: File) -> Path | None:
    """The file of the repository that a link on that page means, if there is one."""
    if target is None:
        return None
    first, _, rest = page.src_uri.partition("/")
    source = ROOT / rest if first == COPIES else DOCS / page.src_uri
    path = (source.parent / target).resolve()
    return path if path.exists() and ROOT in path.parents else None


def _is_outside(path: Path) -> bool:
    """Whether MkDocs leaves the file out. That holds for the scripts in docs/ too."""
    return DOCS not in path.parents or path.suffix == ".py" or path.is_dir()


def _outside(target: str | None, page: File) -> Path | None:
    path = _resolved(target, page)
    return path if path and _is_outside(path) else None


def _copy(path: Path) -> str:
    return f"{COPIES}/{path.relative_to(ROOT).as_posix()}"


def _address(path: Path) -> str:
    """Where a link to that file leads: to its page, or else to its copy."""
    return _copy(path) + (".md" if _gets_a_page(path) else "")


def _gets_a_page(path: Path) -> bool:
    if path.is_dir():
        return True
    if path.suffix in SHOWN_AS_IT_IS or path.stat().st_size > LARGEST_PAGE:
        return False
    return b"\0" not in path.read_bytes()


def _files_for(path: Path, config: MkDocsConfig) -> list[File]:
    files = []
    if path.is_file():
        files.append(File.generated(config, _copy(path), abs_src_path=str(path)))
    if _gets_a_page(path):
        text = "---\nsearch: {exclude: true}\n---\n\n" + _page(path)
        files.append(File.generated(config, _address(path), content=text))
    return files


def _page(path: Path) -> str:
    title = f"# `{path.relative_to(ROOT).as_posix()}`"
    if path.is_dir():
        names = sorted(each.name for each in path.iterdir())
        shown = [name for name in names if not name.startswith((".", "__pycache__"))]
        return f"{title}\n\n" + "".join(f"- [`{name}`]({path.name}/{name})\n" for name in shown)
    # In HTML, this link is not moved to the page itself.
    download = f'<a href="{path.name}" download>Download {path.name}</a>'
    text = path.read_text("utf-8", errors="replace")
    if path.suffix != ".ipynb":
        return "\n\n".join([title, download, _code(text, LANGUAGES.get(path.suffix, "text"))])
    cells = [(cell["cell_type"], "".join(cell["source"])) for cell in json.loads(text)["cells"]]
    first, *rest = (_code(text, "python") if kind == "code" else text for kind, text in cells)
    return "\n\n".join([first, f"{download}, and run it to see the results.", *rest])


def _code(text: str, language: str) -> str:
    return f"``````{language}\n{text.rstrip()}\n``````"
