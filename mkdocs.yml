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
  - Entering a project: [projects.md, tables.md, workbooks.md, defaults.md, maps.md, editor.md]
  - Results: [method.md, appraisal.md, uncertainty.md]
  - Reports: [site.md, pdf.md, publish.md, audit.md, languages.md]
  - Equations: [editions.md, diff.md]
  - Reference: [commands.md, api.md, performance.md, architecture.md, contributing.md]
