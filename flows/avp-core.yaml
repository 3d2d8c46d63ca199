flowcore: 1
description: The imaging and inversion of avp, for records that another flow has read or made.

inputs:
  shots: {help: Upgoing primaries}
  model: {help: The velocity model}
  wavelet: {default: null, help: The source's signature. Without it amplitudes are relative}
  layers: {default: null, help: "Fine layers, such as a well's, whose transmission is undone"}

params:
  depth: {default: null, help: "The deepest point; by default as deep as the records reach"}
  max_angle: {default: 40 deg, help: The widest angle of incidence}
  vp_vs: {default: null, help: "Of the background; by default the model's, or else 2"}
  earth: {default: varying, help: "varying, or layered for a single shot or CMP gather"}
  neighbours: {default: 0, help: The gathers on each side that are averaged with each one}
  equal_resolution: {default: true, help: Give all angles the same wavelet before the inversion}
  residual_moveout: {default: false, help: Flatten what a small velocity error has curved}
  deconvolve: {default: false, help: Apply predictive deconvolution. Contrasts become relative}

steps:
  - id: gathers
    use: bifocal_migration
    from: {model: model, wavelet: wavelet, layers: layers}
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

  - id: conditioned
    use: condition
    from: {model: model, wavelet: wavelet, dip: dip}
    with:
      max_angle: $max_angle
      neighbours: $neighbours
      equal_resolution: $equal_resolution
      residual_moveout: $residual_moveout
      deconvolve: $deconvolve

  - id: fit
    use: linear_inversion
    from: {background: model, wavelet: conditioned.wavelet}
    with: {max_angle: $max_angle, vp_vs: $vp_vs}

  - id: indicator
    use: avo_indicator

  - id: explorer
    use: explore_fit
    from:
      fitted: fit.fitted
      residue: fit.residue
      contrasts: fit.contrasts
      background: model
      indicator: indicator

outputs:
  rc_gathers: gathers
  angle_gathers: angles
  image: image
  dip: dip
  contrasts: fit.contrasts
  fitted: fit.fitted
  residue: fit.residue
  indicator: indicator
  explorer: explorer
