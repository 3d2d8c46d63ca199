flowcore: 1
description: >
  Angle gathers or NMO-corrected CMP gathers, from any program, to elastic contrasts with their
  errors and a hydrocarbon indicator.

params:
  gathers: {type: path, help: "SEG-Y or SU with the angle in the offset field, or a result of avp"}
  velocity: {help: "A model file, or one number for a constant medium"}
  cmps: {default: false, help: The file holds NMO-corrected CMP gathers against offset}
  ps: {type: path, default: null, help: PS angle gathers on the same grid}
  sp: {type: path, default: null, help: SP angle gathers on the same grid}
  ss: {type: path, default: null, help: SS angle gathers on the same grid}
  well: {type: path, default: null, help: A LAS file whose trends guide the inversion}
  wavelet: {type: path, default: null, help: "CSV with time_s and amplitude, for equal resolution"}
  calibrated: {default: null, help: True if the amplitudes are reflection coefficients}
  max_angle: {default: 40 deg, help: The widest angle of incidence}
  vp_vs: {default: null, help: "Of the background; by default the model's, or else 2"}
  parameters: {default: impedance, help: "impedance, velocity or shuey"}
  terms: {default: 3, help: 2 or 3}
  norm: {default: l2, help: "l2, or l1 to resist outliers"}
  indicator: {default: anomaly, help: "anomaly, hydrocarbon, fluid_factor or contrast_deviation"}
  neighbours: {default: 0, help: The gathers on each side that are averaged with each one}
  equal_resolution: {default: false, help: "Give all angles one wavelet, if the gathers are stretched"}
  modes: {default: null, help: "With equal_resolution, the modes that are given, as in pp,ps"}
  residual_moveout: {default: false, help: Flatten what a small velocity error has curved}

steps:
  - {id: model, use: read_model, with: {source: $velocity}}
  - {id: wavelet, use: read_wavelet, when: $wavelet, with: {path: $wavelet}}
  - {id: well, use: read_well, when: $well, with: {path: $well}}
  - {id: relations, use: well_relations, when: $well, from: {well: well}}

  - {id: cmps, use: read_cmps, when: $cmps, with: {path: $gathers}}
  - id: from_offsets
    use: offset_to_angle
    when: $cmps
    from: {model: model}
    with: {max_angle: $max_angle, calibrated: $calibrated}
  - id: angles
    use: read_angle_gathers
    unless: $cmps
    with: {path: $gathers, calibrated: $calibrated}
  - id: pp
    use: condition
    from: {gathers: [from_offsets, angles], model: model, wavelet: wavelet}
    with: &conditioning
      max_angle: $max_angle
      vp_vs: $vp_vs
      modes: $modes
      neighbours: $neighbours
      equal_resolution: $equal_resolution
      residual_moveout: $residual_moveout

  - {id: read_ps, use: read_angle_gathers, when: $ps, with: {path: $ps, mode: ps, calibrated: $calibrated}}
  - {id: ps, use: condition, when: $ps, from: {gathers: read_ps, model: model, wavelet: wavelet}, with: *conditioning}
  - {id: read_sp, use: read_angle_gathers, when: $sp, with: {path: $sp, mode: sp, calibrated: $calibrated}}
  - {id: sp, use: condition, when: $sp, from: {gathers: read_sp, model: model, wavelet: wavelet}, with: *conditioning}
  - {id: read_ss, use: read_angle_gathers, when: $ss, with: {path: $ss, mode: ss, calibrated: $calibrated}}
  - {id: ss, use: condition, when: $ss, from: {gathers: read_ss, model: model, wavelet: wavelet}, with: *conditioning}

  - id: fit
    use: linear_inversion
    from: {gathers: pp, background: model, ps: ps, sp: sp, ss: ss, relations: relations}
    with: {max_angle: $max_angle, vp_vs: $vp_vs, parameters: $parameters, terms: $terms, norm: $norm}

  - id: cross_plot
    use: cross_plot
  - id: indicator
    use: avo_indicator
    from: {contrasts: fit.contrasts}
    with: {kind: $indicator}

  - id: explorer
    use: explore_fit
    from:
      fitted: fit.fitted
      residue: fit.residue
      contrasts: fit.contrasts
      background: model
      indicator: indicator

outputs:
  contrasts: fit.contrasts
  indicator: indicator
  fitted: fit.fitted
  residue: fit.residue
  cross_plot.csv: cross_plot
  relations.csv: relations

figures:
  explorer: explorer
