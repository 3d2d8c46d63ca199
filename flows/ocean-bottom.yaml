flowcore: 1
description: >
  Raw ocean-bottom records, with their direct wave and multiples, to PP and PS angle gathers and
  the contrasts that both give together.

params:
  pressure: {type: path, help: The hydrophones' records}
  vz: {type: path, help: The vertical geophones' records}
  vx: {type: path, help: "The inline geophones' records, or with vy any first horizontal ones"}
  model: {help: "A model file with vp, vs and density, whose water has vs = 0"}
  vy: {type: path, default: null, help: The second horizontal geophones' records}
  azimuth: {default: null, help: "Of vx from +x, with vy; by default each station's is estimated"}
  wavelet:
    type: path
    default: null
    help: CSV with time_s and amplitude. It only sets the band, since the records hold the source
  source: {default: null, help: "dipole, monopole or point; by default point, as in the field"}
  calibrate: {default: true, help: Match the geophones to the hydrophones}
  depth: {default: null, help: "The deepest point; by default as deep as the records reach"}
  max_angle: {default: 35 deg, help: The widest angle of incidence}
  earth: {default: auto, help: "varying, layered, or auto: layered for anything less than a line"}
  transmission: {default: true, help: Undo the losses in the model's layers below the floor}
  equal_resolution:
    default: false
    help: Give both modes and all angles one wavelet before the inversion. It needs a smooth model

steps:
  - {id: pressure, use: read_shots, with: {path: $pressure, source: $source, component: pressure}}
  - {id: earth, use: read_model, with: {source: $model}}
  - {id: model, use: align_model, from: {shots: pressure}}
  - {id: wavelet, use: read_wavelet, when: $wavelet, with: {path: $wavelet}}
  - {id: vz, use: read_shots, with: {path: $vz, source: $source, component: vz}}
  - {id: vy, use: read_shots, when: $vy, with: {path: $vy, source: $source, component: vx}}
  - {id: vx, use: read_shots, with: {path: $vx, source: $source, component: vx}}
  - {id: rotated, use: rotate_horizontals, when: $vy, from: {second: vy}, with: {azimuth: $azimuth}}

  - {id: radial, use: sum_to_line_source}
  - {id: hydrophone, use: sum_to_line_source, from: pressure}
  - {id: vertical, use: sum_to_line_source, from: vz}
  - id: calibrated
    use: calibrate_geophones
    when: $calibrate
    from: {vx: radial, pressure: hydrophone, model: model}

  - id: water
    use: decompose_pressure
    from: {pressure: hydrophone, vz: calibrated, model: model}
    with: {domain: auto}
  - id: floor
    use: decompose_sea_floor
    from: {pressure: hydrophone, vx: [calibrated.vx, radial], vz: calibrated, model: model}
    with: {domain: auto}

  - id: up_p
    use: up_down_deconvolution
    from: {up: floor.p, down: water.down, model: model, wavelet: wavelet}
  - id: up_s
    use: up_down_deconvolution
    from: {up: floor.s, down: water.down, model: model, wavelet: up_p.wavelet}

  # PS comes first: its waves are the shorter, so its grid is fine enough for PP.
  - id: ps
    use: bifocal_migration
    from: {model: model, wavelet: up_p.wavelet}
    with: {depth: $depth, max_angle: $max_angle, earth: $earth, transmission: $transmission}
  - id: pp
    use: bifocal_migration
    from: {shots: up_p, model: model, wavelet: up_p.wavelet, like: ps}
    with: {max_angle: $max_angle, earth: $earth, transmission: $transmission}
  - {id: image, use: structural_image, from: {model: model}}
  - {id: dip, use: estimate_dip}

  - id: ps_angles
    use: to_angle
    from: {gathers: ps, model: model, dip: dip}
    with: &angles {max_angle: $max_angle}
  - id: ps_ready
    use: condition
    from: &earth {model: model, wavelet: up_p.wavelet, dip: dip}
    with: &both {max_angle: $max_angle, modes: [pp, ps], equal_resolution: $equal_resolution}
  - {id: pp_angles, use: to_angle, from: {gathers: pp, model: model, dip: dip}, with: *angles}
  - {id: pp_ready, use: condition, from: *earth, with: *both}

  # Near a vp/vs of 2, PS and the PP gradient tell almost the same, which magnifies any error of
  # the linear coefficients. So strong reflections are fitted with the exact ones.
  - id: alone
    use: nonlinear_inversion
    from: {background: model, wavelet: pp_ready.wavelet}
    with: *angles
  - id: joint
    use: nonlinear_inversion
    from: {gathers: pp_ready, ps: ps_ready, background: model, wavelet: pp_ready.wavelet}
    with: *angles

outputs:
  pp: pp_angles
  ps: ps_angles
  image: image
  contrasts: joint.contrasts
  pp_contrasts: alone.contrasts
  wavelet.csv: up_p.wavelet
  calibration.csv: calibrated.stations
  azimuths.csv: rotated.stations

figures:
  upgoing P: up_p
  upgoing S: up_s
