flowcore: 1
description: Every step of the pseudo-VSP and borehole plugins, on a tiny earth.

steps:
  - {id: wavelet, use: ricker, with: {frequency: 12, dt: 8 ms}}
  - id: model
    use: layered_earth
    with: {tops: [0, 200], vp: [1500, 1700], density: [1000, 1500]}
  - id: line
    use: model_layered
    from: {model: model, wavelet: wavelet}
    with: {offsets: [-500, 500, 25], shots: [-100, 100, 25], duration: 1.2, free_surface: true}
  - id: in_well
    use: model_layered
    from: {model: model, wavelet: wavelet}
    with: {offsets: 50, receiver_depth: [100, 300, 20], duration: 0.6, component: pressure}

  - id: pseudo
    use: pseudo_vsp
    from: &experiment {shots: line, model: model, wavelet: wavelet}
    with: {well_x: 50, shot_x: 0, depth: 400, dz: 20, scheme: one-way, free_surface: true}
  - {use: mirror_downgoing, with: {depth: 200, reflection: 0.26}}
  - {use: snapshots, from: *experiment, with: {times: 0.2, depth: 300, dz: 30}}
  - {use: well_image_gather, from: *experiment, with: {well_x: 0, depth: 240, max_offset: 30}}
  - {id: sector, use: sector_scan, from: *experiment, with: {depth: 240}}
  - id: section
    use: well_offset_section
    from: *experiment
    with: {depth: 240, dz: 20}
  - use: scan_model
    from: *experiment
    with: {free_surface: true, quantities: vp, layers: 2, changes: 0.1, iterations: 1}
  - {use: best_model, from: {model: model}}
  - {use: scan_sea_floor, from: line, with: {velocities: [1500, 1900, 200], length: 0.15}}
  - use: integrated_display
    from: {vsp: pseudo, shots: line, model: model, image: sector}

  - {id: operator, use: focusing_operators, from: *experiment, with: {x: 50, z: 200, half_length: 0}}
  - {id: cfp, use: first_focusing, from: {shots: line, operators: operator, wavelet: wavelet}}
  - {use: borehole_shot, from: {model: model}, with: {depth: 300, dz: 20}}
  - {use: splice_cfp, from: {cfp: cfp, vsp: pseudo}, with: {copies: 1}}

  - {use: read_vsp, with: {path: ../inputs/vsp.zarr}}
  - {use: stack_levels, from: in_well}
  - {id: picks, use: pick_first_breaks}
  - {use: to_one_way_time}
  - {use: suppress_s_waves}
  - {use: from_one_way_time, from: {like: picks}}
  - {id: separated, use: separate_waves}
  - {use: splice_vsp, from: {pseudo: pseudo}}
  - {id: deconvolved, use: deconvolve_vsp, from: separated}
  - {use: vsp_cdp, from: {model: model}}
  - {id: corridor, use: corridor_stack, from: deconvolved}
  - {id: in_time, use: depth_to_time, from: {data: section, model: model}}
  - {use: splice_corridor, from: {corridor: corridor}, with: {copies: 1}}

outputs:
  vsp: pseudo
