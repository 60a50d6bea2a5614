site_name: polypde
site_description: Lower bounds and feedback laws for polynomial 1D PDE control problems
theme: readthedocs

nav:
  - Home: index.md
  - Tutorial: tutorial.md
  - Writing problems: writing-problems.md
  - Reading results: reading-results.md
  - Controllers: controllers.md
  - Simulation: simulation.md
  - Comparing models: comparing.md
  - Gallery: gallery.md
  - The paper: paper.md
  - Method: method.md
  - Envelopes: envelopes.md
  - Certificates: certificates.md
  - Solvers: solvers.md
  - Performance: performance.md
  - API reference: api.md
  - Contributing: contributing.md

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - admonition
  - pymdownx.arithmatex:
      generic: true
  - pymdownx.superfences

extra_javascript:
  - https://cdn.jsdelivr.net/npm/mathjax@3/es5/tex-mml-chtml.js

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            inherited_members: true
            members_order: source
            filters: ["!^_"]
            separate_signature: true
            docstring_section_style: list
            docstring_options:
              warn_missing_types: false
