flowcore: 1
steps:
  - {use: plane_wave_coefficients, with: {upper: &shale [2400, 1150, 2250], lower: &sand [2550, 1300, 2250]}}
  - {use: ormsby}
  - {use: minimum_phase}
  - {id: wavelet, use: ricker, with: {frequency: 20, dt: 6 ms}}
  - {use: tuning_curve, with: {host: *shale, bed: *sand}}
  - {id: bed, use: thin_beds, with: {host: *shale, bed: *sand, depth: 150, thickness: 80}}
  - {id: shot, use: model_layered, from: {wavelet: wavelet}, with: &survey {offsets: [-400, 400, 25], duration: 0.5}}
  - {use: bifocal_migration, from: {model: bed, wavelet: wavelet}, with: {earth: layered, plane_waves: 21}}
  - {use: compare_coefficients, from: {model: bed}}
  - {use: add_noise, from: shot, with: {signal_to_noise: 10}}
  - {use: estimate_wavelet}
  - {use: build_earth, with: {x_range: [-500, 500], dx: 50, layers: [{rock: *shale}, {top: [150, 200], rock: *sand}]}}
  - {id: layers, use: layered_earth, with: {tops: [0, 150], vp: [2000, 2300], density: [1900, 2100]}}
  - {use: model_grid, from: {wavelet: wavelet}, with: {<<: *survey, shots: 0}}
  - {id: line, use: extend_layers, from: layers, with: {x_range: [-500, 500]}}
  - {use: model_primaries, from: {model: line.background, wavelet: wavelet}, with: {<<: *survey, shots: 0}}

  - {use: read_well, with: {path: ../inputs/well.csv}}
  - {id: logs, use: complete_logs}
  - {use: fit_trends}
  - {use: block_well, from: logs, with: {layers: 4}}
  - {use: well_to_time, from: logs, with: &clock {start_time: 0.2}}
  - {use: impedance_synthetic, from: logs, with: *clock}
  - {id: brine, use: well_gathers, from: {well: logs, wavelet: wavelet}, with: *clock}
  - {use: tie_well, from: {well: logs, wavelet: wavelet}, with: *clock}
  - {use: backus_average, from: logs, with: {length: 6}}
  - {use: substitute_fluid}
  - {id: gas, use: well_gathers, from: {wavelet: wavelet}, with: *clock}
  - {id: fluids, use: compare_fluids, from: {in_place: brine, substituted: gas}}
outputs: {fluids: fluids}
