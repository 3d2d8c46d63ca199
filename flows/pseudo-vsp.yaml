flowcore: 1
description: Continue a shot record downward, and keep the traces along a real or imagined well.

params:
  shot: {type: path, help: "A shot record of upgoing pressure, or of vz, as SEG-Y or SU"}
  model: {help: "A model file, or one number. As CSV: depth_m, vp, vs, density for each layer's top"}
  wavelet:
    type: path
    default: null
    help: CSV with time_s and amplitude. Without it the VSP lacks the direct wave
  source: {default: null, help: "dipole, monopole or point; by default point, as in the field"}
  well_x: {default: null, help: "Along the line; for a deviated well, one for each of well_z"}
  well_y: {default: null, help: "Across the line, in 3-D; by default the source's"}
  well_z: {default: null, help: The depths at which a deviated well's path is given}
  well_path: {type: path, default: null, help: "In place of those: CSV with depth_m, x_m and y_m"}
  depth: {default: null, help: "The deepest level; by default as deep as the records reach"}
  dz: {default: null, help: "Between levels; by default 10 m, or less to avoid aliasing"}
  scheme: {default: two-way, choices: [one-way, two-way], help: Two-way needs an accurate model}
  free_surface: {default: false, help: The record still holds its surface multiples}
  vx: {type: path, default: null, help: "The horizontal component, for the elastic scheme"}
  shot_x: {default: null, help: "Which of several shots; by default the nearest to the well"}
  max_frequency: {default: null, help: "By default the top of the wavelet's band, or the data's"}
  direct_wave: {default: null, help: "Its length, such as 100ms, if it is still to be muted"}
  water_velocity: {default: 1500 m/s, help: The speed of that direct wave}
  image: {default: false, help: "Image a sector round the well, and show it in the display"}
  times: {default: null, help: "Moments for snapshots, such as 0.2,0.4,0.6"}
  credit: {default: null, help: "Written on the display, to credit the data"}

steps:
  - id: wavelet
    use: read_wavelet
    when: $wavelet
    with: {path: $wavelet}
  - id: path
    use: read_table
    when: $well_path
    with: {path: $well_path}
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
    with: {source: $model}
  - id: model
    use: align_model
    from: {shots: shot}

  - id: vsp
    use: pseudo_vsp
    from: {shots: shot, model: model, wavelet: wavelet, path: path, vx: vx}
    with:
      well_x: $well_x
      well_y: $well_y
      well_z: $well_z
      depth: $depth
      dz: $dz
      scheme: $scheme
      free_surface: $free_surface
      shot_x: $shot_x
      max_frequency: $max_frequency

  - id: image
    use: sector_scan
    when: $image
    from: {shots: shot, model: model, wavelet: wavelet, path: path}
    with:
      well_x: $well_x
      well_y: $well_y
      well_z: $well_z
      depth: $depth
      free_surface: $free_surface
      shot_x: $shot_x
      max_frequency: $max_frequency
  - id: snapshots
    use: snapshots
    when: $times
    from: {shots: shot, model: model, wavelet: wavelet, vx: vx}
    with:
      times: $times
      depth: $depth
      scheme: $scheme
      free_surface: $free_surface
      shot_x: $shot_x
      max_frequency: $max_frequency

  - id: display
    use: integrated_display
    unless: $image
    from: {vsp: vsp, shots: shot, model: model}
    with: {credit: $credit}
  - id: display_with_image
    use: integrated_display
    when: $image
    from: {vsp: vsp, shots: shot, model: model, image: image}
    with: {credit: $credit}

outputs:
  vsp: vsp
  display.png: [display, display_with_image]
  image: image
  snapshots: snapshots
