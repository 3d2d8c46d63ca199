flowcore: 1
description: >
  Check a model by the non-causal waves that it makes in a two-way pseudo VSP. Without a model,
  find the sea floor and the source's wavelet from a marine shot with its multiples.

params:
  shot: {type: path, help: "A shot record of upgoing pressure, or of vz, as SEG-Y or SU"}
  model: {default: null, help: "The model to check, which needs wavelet too"}
  wavelet: {type: path, default: null, help: CSV with time_s and amplitude}
  source: {default: null, help: "dipole, monopole or point; by default point, as in the field"}
  well_x: {default: null, help: "Along the line; by default near the shot"}
  shot_x: {default: null, help: "Which of several shots; by default the nearest to the well"}
  depth: {default: null, help: "Of the deepest interface that is checked, or of the sea floor"}
  free_surface: {default: false, help: "With a model: the record still holds surface multiples"}
  vx: {type: path, default: null, help: "With a model: the horizontal component, if elastic"}
  layers: {default: null, help: "With a model: the layers that are changed, counted from 1"}
  changes: {default: null, help: "With a model: by how much; by default 2, 5 and 10% each way"}
  iterations: {default: 0, help: "With a model: above 0, seek the best one in so many passes at most"}
  water_velocity: {default: 1500 m/s, help: The speed of sound in the water}
  density: {default: 1500 kg/m3, help: Below the sea floor. It is held fixed}
  velocities: {default: null, help: "Below the sea floor: the lowest, highest and interval"}
  max_frequency: {default: null, help: "By default the top of the wavelet's band, or the data's"}
  direct_wave: {default: null, help: "Its length, such as 100ms, if it is still to be muted"}

steps:
  - id: wavelet
    use: read_wavelet
    when: $model
    with: {path: $wavelet}
  - id: vx
    use: read_shots
    when: $vx
    with: {path: $vx, source: $source, component: vx}

  - id: records
    use: read_shots
    with: {path: $shot, source: $source}
  - id: shot
    use: mute
    when: $direct_wave
    with: {velocity: $water_velocity, delay: $direct_wave}

  - id: velocity
    use: read_model
    when: $model
    with: {source: $model}
  - id: model
    use: align_model
    when: $model
    from: {shots: shot}

  - id: scan
    use: scan_model
    when: $model
    from: {shots: shot, model: model, wavelet: wavelet, vx: vx}
    with:
      well_x: $well_x
      shot_x: $shot_x
      max_frequency: $max_frequency
      depth: $depth
      free_surface: $free_surface
      layers: $layers
      changes: $changes
      iterations: $iterations
  - {id: best, use: best_model, when: [$model, $iterations], from: {model: model}}

  - id: sea_floor
    use: scan_sea_floor
    unless: $model
    from: shot
    with:
      well_x: $well_x
      shot_x: $shot_x
      max_frequency: $max_frequency
      depth: $depth
      water_velocity: $water_velocity
      density: $density
      velocities: $velocities

outputs:
  scores.csv: scan
  model.csv: best
  sea_floor_scores.csv: sea_floor.scores
  sea_floor.csv: sea_floor.model
  wavelet.csv: sea_floor.wavelet
