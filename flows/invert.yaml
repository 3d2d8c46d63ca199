flowcore: 1
description: >
  Angle gathers, partial stacks or NMO-corrected CMP gathers, of a line or a cube and from any
  program, to elastic contrasts with their errors and a hydrocarbon indicator.

params:
  gathers:
    type: path
    help: SEG-Y or SU with the angle in the offset field, a list of partial stacks, or a result of avp
  velocity:
    default: null
    help: A model file, or one number for a constant medium. Only partial stacks can do without
  angles: {default: null, help: "Of each partial stack, as in 8,20,32, or its range, as in 3-13,15-25"}
  align: {default: false, help: Align the partial stacks in time}
  balance: {default: false, help: Give the partial stacks one spectrum}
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
  deviations: {default: true, help: "Without them only the contrasts are made, many times faster"}
  segy: {default: $angles, help: "Also write each contrast as SEG-Y, as is done for partial stacks"}

steps:
  - {id: model, use: read_model, unless: &no_model [$angles, {$velocity: null}], with: {source: $velocity}}
  # The angles of stacks are known, so a velocity only sets the length of a wavelet in depth.
  - {id: uniform, use: read_model, when: *no_model, with: {source: 2500}}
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
    with: {path: $gathers, angles: $angles, calibrated: $calibrated}
  - id: matched
    use: match_stacks
    unless: [{$align: false}, {$balance: false}]
    from: [from_offsets, angles]
    with: {align: $align, balance: $balance}
  - id: pp
    use: condition
    from: {gathers: matched, model: [model, uniform], wavelet: wavelet}
    with: &conditioning
      max_angle: $max_angle
      vp_vs: $vp_vs
      modes: $modes
      neighbours: $neighbours
      equal_resolution: $equal_resolution
      residual_moveout: $residual_moveout

  - {id: read_ps, use: read_angle_gathers, when: $ps, with: {path: $ps, mode: ps, calibrated: $calibrated}}
  - {id: ps, use: condition, when: $ps, from: {gathers: read_ps, model: [model, uniform], wavelet: wavelet}, with: *conditioning}
  - {id: read_sp, use: read_angle_gathers, when: $sp, with: {path: $sp, mode: sp, calibrated: $calibrated}}
  - {id: sp, use: condition, when: $sp, from: {gathers: read_sp, model: [model, uniform], wavelet: wavelet}, with: *conditioning}
  - {id: read_ss, use: read_angle_gathers, when: $ss, with: {path: $ss, mode: ss, calibrated: $calibrated}}
  - {id: ss, use: condition, when: $ss, from: {gathers: read_ss, model: [model, uniform], wavelet: wavelet}, with: *conditioning}

  - id: fit
    use: linear_inversion
    from: {gathers: pp, background: [model, uniform], ps: ps, sp: sp, ss: ss, relations: relations}
    with:
      max_angle: $max_angle
      vp_vs: $vp_vs
      parameters: $parameters
      terms: $terms
      norm: $norm
      deviations: $deviations

  - id: cross_plot
    use: cross_plot
    when: $deviations
  - id: indicator
    use: avo_indicator
    when: $deviations
    from: {contrasts: fit.contrasts}
    with: {kind: $indicator}

  - id: explorer
    use: explore_fit
    when: $deviations
    from:
      fitted: fit.fitted
      residue: fit.residue
      contrasts: fit.contrasts
      background: [model, uniform]
      indicator: indicator

outputs:
  contrasts: {from: fit.contrasts, unless: [$segy, {$deviations: false}]}
  indicator: {from: indicator, when: $deviations}
  fitted: {from: fit.fitted, when: $deviations}
  residue: {from: fit.residue, when: $deviations}
  cross_plot.csv: cross_plot
  relations.csv: relations
  intercept.sgy: {from: fit.contrasts.intercept, when: [$segy, {$parameters: shuey}]}
  gradient.sgy: {from: fit.contrasts.gradient, when: [$segy, {$parameters: shuey}]}
  curvature.sgy: {from: fit.contrasts.curvature, when: [$segy, {$parameters: shuey, $terms: 3}]}
  impedance.sgy: {from: fit.contrasts.impedance, when: [$segy, {$parameters: impedance}]}
  vp.sgy: {from: fit.contrasts.vp, when: [$segy, {$parameters: [impedance, velocity]}]}
  shear_modulus.sgy: {from: fit.contrasts.shear_modulus, when: [$segy, {$parameters: impedance}]}
  vs.sgy: {from: fit.contrasts.vs, when: [$segy, {$parameters: velocity}]}
  density.sgy: {from: fit.contrasts.density, when: [$segy, {$parameters: velocity}]}
  indicator.sgy: {from: indicator.result.indicator, when: [$segy, $deviations]}

figures:
  explorer: explorer
