flowcore: 1
steps:
  - {id: wavelet, use: ricker, with: {frequency: 12, dt: 8 ms}}
  - id: model
    use: layered_earth
    with: {tops: [0, 200, 500], vp: [1500, 1900, 2200], vs: [0, 700, 1000], density: [1000, 1900, 2100]}
  - id: pressure
    use: model_layered
    from: &earth {model: model, wavelet: wavelet}
    with: &survey
      {offsets: [-1200, 1200, 25], duration: 1.6, source: point, source_depth: 7, sea_floor: true,
       free_surface: true, component: pressure}
  - {id: hydrophone, use: sum_to_line_source}
  - {use: model_layered, from: *earth, with: {<<: *survey, component: vz}}
  - {id: vz, use: sum_to_line_source}
  - {id: inline, use: model_layered, from: *earth, with: {<<: *survey, component: vx}}
  - {id: crossline, use: gain, with: {scale: 0.01, power: 0}}
  - {use: rotate_horizontals, from: {first: inline, second: crossline}}
  - {id: vx, use: sum_to_line_source}
  - {id: both, use: calibrate_geophones, from: {vz: vz, vx: vx, pressure: hydrophone, model: model}}
  - {id: water, use: decompose_pressure, from: {pressure: hydrophone, vz: both.vz}}
  - {id: up, use: up_down_deconvolution, from: {down: water.down, model: model}}

  - id: shale
    use: layered_earth
    with: {tops: [0, 500], vp: [2000, 2000], vs: [900, 900], density: [2000, 2400], epsilon: [0.1, 0.1], delta: [0.04, 0.04]}
  - {id: shot, use: model_layered, from: {wavelet: wavelet}, with: {offsets: [0, 2500, 25], duration: 1.6}}
  - {id: guess, use: layered_earth, with: {vp: [2078], vs: [935], density: [2000]}}
  - {id: tied, use: estimate_delta, with: {depths: [500], imaged_depths: [520]}}
  - use: bifocal_migration
    from: {shots: shot, model: tied, wavelet: wavelet}
    with: {earth: layered, depth: 700, max_angle: 50, checks: false}
  - {id: found, use: estimate_epsilon, from: {model: tied}}
outputs: {up: up}
