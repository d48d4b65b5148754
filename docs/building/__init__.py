"""What MkDocs needs to build the manual. `mkdocs.yml` names each of these files."""
