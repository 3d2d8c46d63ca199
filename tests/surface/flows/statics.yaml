flowcore: 1
description: Statics on a short line whose first arrival is a head wave.
steps:
  - {id: wavelet, use: ricker, with: {frequency: 25, dt: 4 ms}}
  - {id: earth, use: layered_earth, with: {tops: [0, 30, 300], vp: [900, 2000, 2600], density: [1700, 2000, 2200]}}
  - id: shots
    use: model_layered
    from: {wavelet: wavelet}
    with: {shots: [0, 250, 50], offsets: [-400, 400, 25], duration: 0.6}
  - {id: picks, use: pick_first_arrivals}
  - {id: weathering, use: refraction_statics, from: {shots: shots, picks: picks}}
  - {use: apply_statics, from: {traces: shots, statics: weathering.statics}}
  - {id: cmps, use: sort_cmps}
  - {id: velocity, use: read_rms_velocity, with: {source: 1900}}
  - {id: statics, use: residual_statics, from: {gathers: cmps, velocity: velocity, earlier: weathering.statics}}
outputs: {statics.csv: statics.total}
