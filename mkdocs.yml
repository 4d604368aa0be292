# `make docs` builds the site. scripts/pages.py first gathers its pages in build/pages.
site_name: curvebench
docs_dir: build/pages
site_dir: site
strict: true
use_directory_urls: false
validation: {anchors: warn, unrecognized_links: warn, absolute_links: warn}

theme: {name: readthedocs, highlightjs: false, navigation_depth: 2}
extra_css: [site.css]

markdown_extensions:
  - tables
  - pymdownx.highlight: {noclasses: true}
  - pymdownx.superfences
  - toc: {permalink: true}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            heading_level: 3
            show_root_heading: true
            show_source: false
            separate_signature: true
            members_order: source
            filters: ["!^_"]

not_in_nav: |
  /results/
  /configs/
  /methods/
  /tests/

nav:
  - Overview: README.md
  - Tutorials:
      - docs/tutorial.md
      - docs/r.md
  - Guides:
      - docs/fitting.md
      - docs/reading.md
      - docs/choosing.md
      - docs/effects.md
      - docs/configuration.md
      - docs/numbers.md
      - docs/extending.md
      - docs/reports.md
      - docs/clusters.md
  - Reference:
      - docs/methods.md
      - docs/robust.md
      - docs/scenarios.md
      - docs/metrics.md
      - docs/api.md
      - docs/performance.md
      - results/README.md
  - Contributing:
      - docs/contributing.md
      - docs/architecture.md
