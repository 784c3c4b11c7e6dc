# Builds docs/ as the manual. Every report takes its `theme` from here.
site_name: hazardflow
docs_dir: docs
site_dir: build/manual
use_directory_urls: false

theme:
  name: material
  # Fonts and `repo_url` would load from the internet.
  font: false
  icon:
    logo: material/image-filter-hdr
  features:
    - navigation.prune
    - search.highlight
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
      primary: indigo
      accent: indigo
      toggle:
        icon: material/weather-night
        name: Switch to the dark theme
    - media: "(prefers-color-scheme: dark)"
      scheme: slate
      primary: indigo
      accent: indigo
      toggle:
        icon: material/weather-sunny
        name: Switch to the light theme

markdown_extensions:
  - tables
  - pymdownx.superfences
  - toc:
      permalink: true

nav:
  - index.md
  - For engineers:
      - first-project.md
      - Reference: [projects.md, tables.md, workbooks.md, editor.md, editor-maps.md, findings.md, defaults.md, curves.md, futures.md, maps.md, objects-on-maps.md, rasters.md, uncertainty.md, pdf.md, languages.md]
  - For auditors:
      - checking-a-run.md
      - Reference: [site.md, departures.md, what-if.md, method.md, appraisal.md, groups.md, audit.md, publish.md]
  - For reviewers:
      - changing-an-equation.md
      - Reference: [editions.md, diff.md]
  - upgrading.md
  - For programmers: [commands.md, api.md, performance.md, architecture.md, contributing.md]
