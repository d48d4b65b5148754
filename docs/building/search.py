"""Let the search work when the site is opened as files, with no server and no network.

The theme searches in a web worker, and browsers do not start a worker from a file. The theme's
remedy is a script from a CDN. This hook replaces it with one that starts the worker from a string.
"""

import json

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

ADDRESS = "search/worker_from_string.js"
SCRIPT = """if (location.protocol === "file:") {
  const code = new Blob([%s], { type: "text/javascript" });
  window.Worker = class extends Worker {
    constructor() { super(URL.createObjectURL(code)); }
  };
}
"""


def on_config(config: MkDocsConfig) -> None:
    config.extra["polyfills"] = [ADDRESS]


def on_files(files: Files, config: MkDocsConfig) -> Files:
    workers = (file for file in files if file.src_uri.startswith("assets/javascripts/workers/"))
    [worker] = (file for file in workers if file.src_uri.endswith(".js"))
    script = SCRIPT % json.dumps(worker.content_string)
    files.append(File.generated(config, ADDRESS, content=script))
    return files
