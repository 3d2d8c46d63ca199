site_name: flowcore
theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections]
exclude_docs: |
  *.py
  __pycache__
markdown_extensions:
  - tables
  - toc: {permalink: true}
  - pymdownx.highlight
  - pymdownx.superfences:
      custom_fences:
        - {name: mermaid, class: mermaid, format: !!python/name:pymdownx.superfences.fence_code_format ""}
nav:
  - index.md
  - tutorial.md
  - gallery.md
  - Guides: [flows.md, files.md, volumes.md, plugins.md, cluster.md, conventions.md, translations.md]
  - Methods:
      - methods/marine.md
      - methods/preprocessing.md
      - methods/statics.md
      - methods/tomography.md
      - methods/imaging.md
      - methods/anisotropy.md
      - methods/ocean-bottom.md
      - methods/inversion.md
      - methods/modelling.md
      - methods/matched-filter.md
      - methods/long-offset.md
      - methods/pseudo-vsp.md
  - Field cases: [cases/viking-graben.md, cases/gulf-of-mexico.md, cases/elf-north-sea.md, cases/land-line.md]
  - Reference: [reference/flows.md, reference/steps.md, reference/physics.md, accuracy.md, speed.md, architecture.md]
