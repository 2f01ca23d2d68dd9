site_name: borderfield
site_dir: build/site
strict: true
# With plain file names the site can be read from a folder, without a server.
use_directory_urls: false
hooks: [tools/site_hooks.py]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  # The theme's own fonts would be fetched from the network.
  font: false
  palette:
    primary: blue grey
  features: [content.code.copy, navigation.footer, navigation.sections]
extra_css: [site.css]

markdown_extensions:
  - pymdownx.highlight:
      pygments_lang_class: true
      extend_pygments_lang: [{name: console, lang: bash}]
  - pymdownx.superfences
  - toc:
      permalink: true

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            extensions: [tools/site_docstrings.py]
            heading_level: 3
            members_order: source
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false

nav:
  - Start:
      - Overview: index.md
      - Tutorial: tutorial.md
      - glossary.md
      - platforms.md
  - For planners:
      - check.md
      - input.md
      - antennas.md
      - terrain.md
      - results.md
      - caveats.md
      - report.md
      - mitigate.md
      - request.md
      - pci.md
      - complaints.md
      - grid.md
      - coverage.md
  - The rules and the method:
      - agreement.md
      - agreement-files.md
      - method.md
      - bounds.md
  - For programmers:
      - api.md
      - p1546.md
      - links.md
      - embedding.md
      - performance.md
      - architecture.md
