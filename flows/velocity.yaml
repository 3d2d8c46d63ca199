flowcore: 1
description: Pick RMS velocities, and make a model in depth that flattens the imaged gathers.

params:
  shots: {type: path, help: "Shot records or one CMP gather, before NMO"}
  picks: {default: null, help: "An edited velocity.csv, or a model, to start from instead"}
  earth: {default: auto, help: "layered, varying for a 2-D line, or auto"}
  source: {default: null, help: "dipole, monopole or point; by default point, as in the field"}
  method: {default: plain, help: "plain, or avo where reflections change sign with offset"}
  update: {default: true, help: "Image twice, and each time mend the model to flatten the gathers"}
  depth: {default: null, help: "The deepest point; by default as deep as the records reach"}

steps:
  - id: shots
    use: read_shots
    with: {path: $shots, source: $source}

  - id: analysis
    use: velocity-core
    with: {picks: $picks, earth: $earth, method: $method, update: $update, depth: $depth}

  - id: flattened
    use: nmo
    from: {traces: analysis.cmps, velocity: analysis.velocity}
  - id: stacked
    use: stack

  - id: gathers
    use: bifocal_migration
    when: $update
    from: {shots: shots, model: analysis.model}
    with: {earth: $earth, depth: $depth}

outputs:
  velocity.csv: analysis.velocity
  model.csv: analysis.model
  semblance.png: analysis.semblance
  nmo.png: flattened
  stack: stacked
  gathers.png: gathers
