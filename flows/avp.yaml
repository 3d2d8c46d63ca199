flowcore: 1
description: Shot records to reflection coefficients against angle, and to elastic contrasts.

params:
  shots: {type: path, help: Shot records as SEG-Y or SU}
  velocity: {help: "A model file, or one number for a constant medium"}
  wavelet:
    type: path
    default: null
    help: CSV with time_s and amplitude. Without it amplitudes are relative
  source: {default: null, help: "dipole, monopole or point; by default point, as in the field"}
  depth: {default: null, help: "The deepest point; by default as deep as the records reach"}
  max_angle: {default: 40 deg, help: The widest angle of incidence}
  vp_vs: {default: null, help: "Of the background; by default the model's, or else 2"}
  earth: {default: varying, help: "varying, or layered for a single shot or CMP gather"}
  fill: {default: false, help: Fill the missing near offsets before the imaging}
  layers:
    type: path
    default: null
    help: A fine model or a well. Its transmission is undone, with the short multiples

steps:
  - id: wavelet
    use: read_wavelet
    when: $wavelet
    with: {path: $wavelet}

  - id: shots
    use: read_shots
    with: {path: $shots, source: $source}

  - id: velocity
    use: read_model
    with: {source: $velocity}
  - id: model
    use: align_model
    from: {shots: shots}

  - id: layers
    use: read_model
    when: $layers
    with: {source: $layers}

  - id: filled
    use: fill_near_offsets
    when: $fill
    from: shots
    with: {earth: $earth}

  - id: avp
    use: avp-core
    from: {shots: filled, model: model, wavelet: wavelet, layers: layers}
    with: {depth: $depth, max_angle: $max_angle, vp_vs: $vp_vs, earth: $earth}

outputs:
  rc_gathers: avp.rc_gathers
  angle_gathers: avp.angle_gathers
  image: avp.image
  dip: avp.dip
  contrasts: avp.contrasts
  fitted: avp.fitted
  residue: avp.residue
  indicator: avp.indicator

figures:
  explorer: avp.explorer
