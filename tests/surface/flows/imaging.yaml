flowcore: 1
steps:
  - {id: wavelet, use: read_wavelet, with: {path: ../inputs/wavelet.csv}}
  - {id: model, use: layered_earth, with: {tops: [0], vp: [2400], vs: [1150], density: [2250]}}
  - {id: shots, use: read_shots, with: {path: ../inputs/shots.sgy, source: dipole}}
  - {use: reflectivity_matrix, from: {model: model}, with: {x: 0, z: 250, half_length: 200}}
  - id: point
    use: gridpoint
    with: {shots: ../inputs/shots.sgy, velocity: 2400, source: dipole, x: 0, z: 250, half_length: 400}
  - {use: focusing_mute, from: point.gridpoint_gather, with: {velocity: 2400}}
  - {use: confocal_image}
  - id: points
    use: gridpoint_gathers
    from: {shots: shots, model: model, wavelet: wavelet}
    with: {x_range: [0, 50], top: 200, depth: 300, half_length: 300}
  - {use: taper_gridpoint}
  - {use: gridpoint_radon, with: {count: 21}}
  - {use: imaging_principle, from: {shots: shots, model: model}}

  - id: few
    use: model_layered
    from: {model: model, wavelet: wavelet}
    with: {shots: [0, 50, 25], offsets: [-300, 300, 25], duration: 0.4, receiver_depth: 150, direct: true}
  - {use: linear_radon, with: {max_p: 400 us/m, count: 21}}
  - {use: inverse_linear_radon, from: {like: few}}
  - {use: deghost, from: few, with: {depth: 8}}
  - {use: remove_directivity, with: {elements: 4, spacing: 5}}
  - {id: water, use: compose_pressure, from: {up: shots, down: shots}}
  - {use: decompose_pressure, from: {pressure: water.pressure, vz: water.vz}}
  - {id: motion, use: compose_surface, from: {p: shots, s: shots, model: model}}
  - {use: decompose_surface, from: {vx: motion.vx, vz: motion.vz, model: model}}
  - {id: forces, use: compose_sources, from: {p: shots, s: shots, model: model}}
  - {use: decompose_sources, from: {vertical: forces.vertical, horizontal: forces.horizontal, model: model}}
  - id: floor
    use: decompose_sea_floor
    from: {pressure: water.pressure, vx: motion.vx, vz: motion.vz, model: model}
outputs: {floor: floor}
