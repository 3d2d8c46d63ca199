flowcore: 1
description: >
  The whole common-focus-point route, stage by stage: decomposition, focusing, taper and mute, Radon,
  dip, the imaging principle, inversion and the matched filter. Without shots it models a survey.

params:
  shots: {type: path, default: null, help: "Upgoing P waves; or pressure beside vz; or vz beside vx"}
  vz: {type: path, default: null, help: "The vertical velocity in the water, if shots is the pressure"}
  vx: {type: path, default: null, help: "The inline velocity of the ground, if shots is the vertical one"}
  velocity: {default: null, help: "With shots: a model file, or one number. vx needs its vs and density"}
  wavelet:
    type: path
    default: null
    help: "With shots: CSV with time_s and amplitude. Without it amplitudes are relative"
  source: {default: null, help: "dipole, monopole or point; by default point, as in the field"}
  water_velocity: {default: 1500 m/s, help: "With vz: the speed of sound at the receivers"}
  x_range: {default: null, help: "The first and last x of the image; by default of the shots"}
  top: {default: null, help: "The shallowest point; by default two wavelengths down"}
  depth: {default: null, help: "The deepest point; by default as deep as the records reach"}
  max_angle: {default: 35 deg, help: The widest angle of incidence}
  vp_vs: {default: null, help: "Of the background; by default the model's, or else 2"}
  upper: {default: null, help: "vp, vs and density above the target that the matched filter looks for"}
  lower: {default: null, help: "Those below it. Without them the filter is a ramp"}

steps:
  # A gas sand from 400 to 520 m in shale, recorded on the ground by the reflectivity method.
  - {id: ricker, use: ricker, unless: $shots, with: {frequency: 20 Hz}}
  - id: earth
    use: layered_earth
    unless: $shots
    with: {tops: [0, 400, 520], vp: [2400, 2250, 2400], vs: [1150, 1340, 1150], density: [2250, 2100, 2250]}
  - {id: shale, use: layered_earth, unless: $shots, with: {tops: [0], vp: [2400], vs: [1150], density: [2250]}}
  - id: modelled_vx
    use: model_layered
    unless: $shots
    from: &modelled {model: earth, wavelet: ricker}
    with:
      <<: &survey {shots: [-1200, 1200, 25], offsets: [-1400, 1400, 20], duration: 0.8, free_surface: true}
      component: vx
  - {id: modelled_vz, use: model_layered, unless: $shots, from: *modelled, with: {<<: *survey, component: vz}}
  - id: modelled
    use: decompose_surface
    unless: $shots
    from: {vx: modelled_vx, vz: modelled_vz, model: shale}

  - {id: signature, use: read_wavelet, when: $wavelet, with: {path: $wavelet}}
  - {id: records, use: read_shots, when: $shots, with: {path: $shots, source: $source}}
  - {id: velocity, use: read_model, when: $shots, with: {source: $velocity}}
  - {id: aligned, use: align_model, when: $shots, from: {shots: records}}
  - {id: vz, use: read_shots, when: $vz, with: {path: $vz, source: $source, component: vz}}
  - {id: vx, use: read_shots, when: $vx, with: {path: $vx, source: $source, component: vx}}
  - id: in_water
    use: decompose_pressure
    when: $vz
    from: {pressure: records, vz: vz}
    with: {velocity: $water_velocity}
  - {id: on_land, use: decompose_surface, when: $vx, from: {vx: vx, vz: records, model: aligned}}

  - id: focused
    use: gridpoint_gathers
    from:
      shots: &upgoing [modelled, on_land, in_water, records]
      model: &model [shale, aligned]
      wavelet: &wavelet [ricker, signature]
    with: {x_range: $x_range, top: $top, depth: $depth}
  - {id: tapered, use: taper_gridpoint}
  - {id: muted, use: focusing_mute}
  - {id: panels, use: gridpoint_radon}

  # The dip is measured on a first image, for which the reflectors are taken as flat.
  - {id: as_flat, use: imaging_principle, from: {shots: *upgoing, model: *model}}
  - {id: first_image, use: structural_image, from: {model: *model}}
  - {id: dip, use: estimate_dip}

  - {id: gathers, use: imaging_principle, from: {panel: panels, shots: *upgoing, model: *model, dip: dip}}
  - {id: image, use: structural_image, from: {model: *model}}
  - {id: angles, use: to_angle, from: {gathers: gathers, model: *model, dip: dip}, with: {max_angle: $max_angle}}
  - id: equal
    use: equal_resolution
    from: {model: *model, wavelet: *wavelet, dip: dip}
    with: {max_angle: $max_angle, vp_vs: $vp_vs}
  - {id: fit, use: linear_inversion, from: {background: *model}, with: {max_angle: $max_angle, vp_vs: $vp_vs}}
  - {id: curves, use: avo_curves, from: {table: null}, with: {upper: $upper, lower: $lower}}
  - {id: matched, use: matched_stack, from: {gathers: fit.fitted, curves: curves}}

figures:
  Vertical velocity: modelled_vz
  Upgoing P waves: *upgoing
  Focusing operator: focused.operator
  CFP gather: focused.cfp
  Gridpoint gathers: focused
  Tapered: tapered
  After the focusing mute: muted
  Radon panels: panels

outputs:
  dip: dip
  rc_gathers: gathers
  image: image
  angle_gathers: angles
  contrasts: fit.contrasts
  fitted: fit.fitted
  residue: fit.residue
  matched: matched
