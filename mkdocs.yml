# The manual as a site. `make docs` builds it into site/. It loads nothing from the network.
site_name: omva
site_description: Orthogonal multi-view analysis in Python

# A broken link, a missing anchor or a page that is not in `nav` stops the build.
strict: true
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

use_directory_urls: false # so that the pages can also be opened as files
exclude_docs: /tools/
hooks:
  - docs/tools/maths.py
  - docs/tools/repository_links.py
  - docs/tools/api_pages.py

theme:
  name: material
  font: false
  palette:
    primary: blue grey
    accent: indigo
  features:
    - content.code.copy
    - navigation.footer
    - navigation.tabs
    - search.highlight
extra_css:
  - stylesheets/site.css

markdown_extensions:
  - sane_lists
  - tables
  - toc:
      permalink: true
      toc_depth: 3
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}} # the same anchors as GitHub's
  - pymdownx.highlight
  - pymdownx.superfences
  - pymdownx.arithmatex:
      generic: true
      inline_syntax: [dollar]
      block_syntax: [dollar]

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_section_style: list
            docstring_options:
              warnings: false # Short docstrings leave out what the signature already says.
            extensions:
              - docs/tools/api_pages.py:ModelsAsImported
            filters: ["!^_"]
            heading_level: 3
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false

nav:
  - Home: index.md
  - Tutorials:
      - tutorials/check-the-paper.md
      - tutorials/compare-your-method.md
      - tutorials/classify-your-study.md
  - How-to:
      - reproducing.md
      - compare.md
      - cluster.md
      - extending.md
      - your-data.md
      - explore.md
      - predict.md
      - classifier.md
      - library.md
      - running.md
  - Explanation:
      - method.md
      - protocols.md
      - statistics.md
      - findings.md
      - suite.md
      - departures.md
      - solvers.md
      - how-the-classifier-works.md
  - Reference:
      - reference/api.md
      - reference/estimators.md
      - reference/keys.md
      - reference/command-line.md
      - reference/methods.md
      - reference/file-formats.md
      - reference/new-samples.md
      - reference/stored-files.md
      - datasets.md
      - performance.md
      - upgrading.md
      - glossary.md
      - code-map.md
      - Contributing: repository/CONTRIBUTING.md
  - Gallery: gallery.md
