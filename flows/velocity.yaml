flowcore: 1
description: Pick RMS velocities, and make a model in depth that flattens the imaged gathers.

params:
  shots: {type: path, help: "Shot records or one CMP gather, before NMO"}
  wavelet:
    type: path
    default: null
    help: CSV with time_s and amplitude. Without it the records must be zero phase, with no delay
  picks: {default: null, help: "An edited velocity.csv, or a model, to start from instead"}
  earth: {default: auto, help: "layered, varying for a 2-D line, or auto"}
  source: {default: null, help: "dipole, monopole or point; by default point, as in the field"}
  method: {default: plain, help: "plain, or avo where reflections change sign with offset"}
  update: {default: true, help: Mend the model until the imaged gathers are flat}
  rounds: {default: 8, help: The most rounds of imaging and tomography}
  depth: {default: null, help: "The deepest point; by default as deep as the records reach"}

steps:
  - {id: wavelet, use: read_wavelet, when: $wavelet, with: {path: $wavelet}}
  - id: shots
    use: read_shots
    with: {path: $shots, source: $source}

  # A source's delay would be picked as part of the traveltime, and slow the shallow layers.
  - id: shaped
    use: signature_deconvolution
    when: $wavelet
    from: {wavelet: wavelet}
    with: {whitening: 0.3}    # a sharper filter rings, and its echoes would be picked

  - id: analysis
    use: velocity-core
    from: {wavelet: shaped.wavelet}
    with: {picks: $picks, earth: $earth, method: $method, update: $update, rounds: $rounds, depth: $depth}

  - id: flattened
    use: nmo
    from: {traces: analysis.cmps, velocity: analysis.velocity}
  - id: stacked
    use: stack

  - id: gathers
    use: bifocal_migration
    when: $update
    from: {shots: analysis.filled, model: analysis.model, wavelet: shaped.wavelet}
    with: {earth: $earth, depth: $depth}

outputs:
  velocity.csv: analysis.velocity
  model.csv: analysis.model
  flatness.csv: analysis.history
  velocity_uncertainty: analysis.uncertainty
  semblance.png: analysis.semblance
  nmo.png: flattened
  stack: stacked
  gathers.png: gathers
