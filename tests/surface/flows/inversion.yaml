flowcore: 1
steps:
  - id: earth
    use: build_earth
    with:
      x_range: [-700, 700]
      layers: [{rock: [2400, 1150, 2250]}, {top: [230, 270], rock: [2550, 1300, 2250]}]
  - {id: model, use: layered_earth, with: {tops: [0], vp: [2400], vs: [1150], density: [2250]}}
  - {id: wavelet, use: read_wavelet, with: {path: ../inputs/wavelet.csv}}
  - {id: shots, use: read_shots, with: {path: ../inputs/shots.sgy, source: dipole}}
  - {use: equal_resolution_shots, from: {model: model, wavelet: wavelet}, with: {depth: 250}}
  - id: avp
    use: avp-core
    from: {shots: shots, model: model, wavelet: wavelet}
    with:
      depth: 400
      neighbours: 1
      residual_moveout: true
      gathers.x_range: [-75, 75]
      gathers.plane_waves: 21
      angles.angle_step: 4
  - {use: deconvolve_gathers, from: {gathers: avp.angle_gathers, model: model}}
  - {use: depth_to_time, from: {model: model}}
  - {use: time_to_depth, from: {model: model}}
  - {use: angle_section, with: {angle: 20}}
  - {use: scale_cube, from: {gathers: avp.angle_gathers, model: model, wavelet: wavelet}, with: {count: 3}}
  - {use: scan_background, from: &gathers {gathers: avp.angle_gathers, background: model}}
  - {use: nonlinear_inversion, from: *gathers}
  - {use: predict_gathers, from: {<<: *gathers, contrasts: avp.contrasts}}
  - {use: absolute_properties, from: {contrasts: avp.contrasts, model: model, wavelet: wavelet}}
  - {use: compare_contrasts, from: {contrasts: avp.contrasts, truth: earth}}
  - {use: avo_class, from: avp.contrasts}
  - {use: cross_plot, from: avp.contrasts}
  - {use: read_well, with: {path: ../inputs/well.csv}}
  - {use: well_relations}
  - {use: read_cmps, with: {path: ../inputs/shots.sgy}}
  - {use: select_traces, with: {x_range: [-20, 20]}}
  - {id: angles, use: offset_to_angle, from: {model: model}, with: {angle_step: 5}}
outputs: {angles: angles}
