# The manual as a site. `tox -e docs` builds it into site/, where it works without a network.
site_name: Upstate
site_description: Exact system reliability in Python
strict: true
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
exclude_docs: |
  *.py
  __pycache__/
not_in_nav: /repository/
watch: [core, plugins]

theme:
  name: material
  font: false
  icon:
    logo: material/sitemap
  palette:
    primary: blue grey
  features: [navigation.footer, navigation.sections, navigation.top, toc.follow]
extra_css: [building/site.css]

hooks:
  - docs/building/entries.py
  - docs/building/links.py
  - docs/building/markup.py
  - docs/building/search.py

markdown_extensions:
  - pymdownx.arithmatex:
      generic: true
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3

plugins:
  - search:
      separator: '[\s\-_.,:;()\[\]=/"]+'
  - offline
  - mkdocstrings:
      handlers:
        python:
          paths: [core, plugins]
          options:
            allow_inspection: false # The source is read and never imported, so no kernel is needed.
            extensions: [docs/building/docstrings.py]
            docstring_options:
              warn_missing_types: false
              warn_unknown_params: false
            docstring_section_style: list
            filters: ["!^_", "^__init__$"]
            group_by_category: false
            heading_level: 3
            line_length: 80
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_if_no_docstring: true
            show_overloads: false
            show_root_full_path: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
            show_symbol_type_heading: true

nav:
  - Introduction: index.md
  - Tutorial: tutorial.md
  - Glossary: glossary.md
  - Notebooks: repository/examples/notebooks/README.md
  - Guides:
      - guides/fault-tree.md
      - guides/network.md
      - guides/multi-state.md
      - guides/diagnosis.md
      - guides/design.md
      - guides/safety.md
      - guides/plant.md
      - guides/algorithms.md
      - guides/backend.md
  - Models and queries:
      - model-file.md
      - queries.md
      - dynamic.md
      - safety.md
      - risk.md
      - works-with.md
  - Files and results:
      - formats.md
      - Each format:
          - formats/trees.md
          - formats/tables.md
          - formats/graphs.md
          - formats/mef.md
          - formats/galileo.md
          - formats/plants.md
          - formats/pla.md
      - desk.md
      - report.md
  - Theory and methods:
      - theory/definitions.md
      - theory/representations.md
      - backends.md
      - papers.md
      - benchmarks.md
  - API reference:
      - Overview: api.md
      - api/model.md
      - api/queries.md
      - api/files.md
      - api/trades.md
      - api/testing.md
      - api/papers.md
      - api/plugin.md
  - Development:
      - plugins.md
      - architecture.md
      - Changelog: repository/CHANGELOG.md
