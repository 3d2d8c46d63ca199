flowcore: 1
description: The imaging and inversion of avp, for records that another flow has read or made.

inputs:
  shots: {help: Upgoing primaries}
  model: {help: The velocity model}
  wavelet: {default: null, help: The source's signature. Without it amplitudes are relative}

params:
  depth: {default: null, help: "The deepest point; by default as deep as the records reach"}
  max_angle: {default: 40 deg, help: The widest angle of incidence}
  vp_vs: {default: null, help: "Of the background; by default the model's, or else 2"}
  earth: {default: varying, help: "varying, or layered for a single shot or CMP gather"}

steps:
  - id: gathers
    use: bifocal_migration
    from: {model: model, wavelet: wavelet}
    with: {depth: $depth, max_angle: $max_angle, earth: $earth}

  - id: image
    use: structural_image
    from: {model: model}

  - id: dip
    use: estimate_dip

  - id: angles
    use: to_angle
    from: {gathers: gathers, model: model, dip: dip}
    with: {max_angle: $max_angle}

  - id: fit
    use: linear_inversion
    from: {background: model}
    with: {max_angle: $max_angle, vp_vs: $vp_vs}

outputs:
  rc_gathers: gathers
  angle_gathers: angles
  image: image
  dip: dip
  contrasts: fit.contrasts
