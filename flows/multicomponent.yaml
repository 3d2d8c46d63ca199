flowcore: 1
description: >
  Vx and Vz records of a free surface to angle gathers of each wave mode, on one depth axis.
  One source gives PP and PS; a vertical and a horizontal force give SP and SS as well.

params:
  vx: {type: path, help: "Inline velocity, positive toward +x, from a P source or a vertical force"}
  vz: {type: path, help: "Vertical velocity, positive down, from the same source"}
  model: {help: "A model file with vp, vs and density"}
  vx_horizontal: {type: path, default: null, help: Inline velocity from a force along +x}
  vz_horizontal: {type: path, default: null, help: Vertical velocity from that force}
  wavelet:
    type: path
    default: null
    help: CSV with time_s and amplitude. Without it amplitudes are relative
  source: {default: null, help: "dipole, monopole or point; two forces are taken as line forces"}
  depth: {default: null, help: "The deepest point; by default as deep as the records reach"}
  max_angle: {default: 40 deg, help: The widest angle of incidence}
  earth: {default: varying, help: "varying, or layered for a single shot"}

steps:
  - {id: model, use: read_model, with: {source: $model}}
  - {id: wavelet, use: read_wavelet, when: $wavelet, with: {path: $wavelet}}

  - {id: vz, use: read_shots, with: {path: $vz, source: $source, component: vz}}
  - {id: vx, use: read_shots, with: {path: $vx, source: $source, component: vx}}
  - {id: vertical, use: decompose_surface, from: {vz: vz, model: model}}

  - id: vz_horizontal
    use: read_shots
    when: $vx_horizontal
    with: {path: $vz_horizontal, component: vz}
  - use: read_shots
    when: $vx_horizontal
    with: {path: $vx_horizontal, component: vx}
  - id: horizontal
    use: decompose_surface
    when: $vx_horizontal
    from: {vz: vz_horizontal, model: model}

  - id: up_p
    use: decompose_sources
    when: $vx_horizontal
    from: {vertical: vertical.p, horizontal: horizontal.p, model: model}
    with: {earth: $earth}
  - id: up_s
    use: decompose_sources
    when: $vx_horizontal
    from: {vertical: vertical.s, horizontal: horizontal.s, model: model}
    with: {earth: $earth}

  # PS comes first: its waves are the shorter, so its grid is fine enough for PP.
  - id: ps
    use: bifocal_migration
    from: {shots: up_s.p, model: model, wavelet: wavelet}
    with: {depth: $depth, max_angle: $max_angle, earth: $earth}
  - id: pp
    use: bifocal_migration
    from: {shots: up_p.p, model: model, wavelet: wavelet, like: ps}
    with: &imaging {max_angle: $max_angle, earth: $earth}
  - {id: image, use: structural_image, from: {model: model}}
  - {id: dip, use: estimate_dip}

  - id: pp_angles
    use: to_angle
    from: {gathers: pp, model: model, dip: dip}
    with: &angles {max_angle: $max_angle}
  - {id: ps_angles, use: to_angle, from: {gathers: ps, model: model, dip: dip}, with: *angles}

  - id: sp
    use: bifocal_migration
    when: $vx_horizontal
    from: {shots: up_p.s, model: model, wavelet: wavelet, like: ps}
    with: *imaging
  - id: sp_angles
    use: to_angle
    when: $vx_horizontal
    from: {gathers: sp, model: model, dip: dip}
    with: *angles

  - id: ss
    use: bifocal_migration
    when: $vx_horizontal
    from: {shots: up_s.s, model: model, wavelet: wavelet, like: ps}
    with: *imaging
  - id: ss_angles
    use: to_angle
    when: $vx_horizontal
    from: {gathers: ss, model: model, dip: dip}
    with: *angles

outputs:
  pp: pp_angles
  ps: ps_angles
  sp: sp_angles
  ss: ss_angles
  image: image
