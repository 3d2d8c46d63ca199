flowcore: 1
description: Every step of the time migration and matched filter plugins, on tiny surveys.

steps:
  - id: earth
    use: build_earth
    with:
      x_range: [-600, 1000]
      layers:
        - rock: &upper [2600, 1150, 2280]
        - {top: 250, rock: &lower [2830, 1520, 2150]}
  - {id: wavelet, use: ricker, with: {frequency: 20, dt: 4 ms}}
  - {id: velocity, use: read_rms_velocity, with: {source: 2600}}
  - {id: curve, use: avo_curves, from: {table: null}, with: {upper: *upper, lower: *lower}}

  - id: shots
    use: model_primaries
    from: &earth {reflectors: earth.reflectors, model: earth.background, wavelet: wavelet}
    with: &survey {shots: [0, 400, 50], offsets: [-300, 300, 50], duration: 0.5}
  - {id: flat, use: kirchhoff_migration, from: {velocity: velocity}}
  - {use: matched_stack, from: {curves: curve, velocity: velocity}}
  - {id: section, use: phase_shift_migration, from: {velocity: velocity}}
  - {id: detection, use: detect_avo, from: {gathers: flat, velocity: velocity}}
  - {id: weighted, use: matched_gathers, from: {traces: shots, velocity: velocity, curves: curve}}

  - {use: model_primaries, from: *earth, with: {<<: *survey, mode: ps}}
  - use: flip_polarity
  - {use: sort_conversion_points, with: {vp_vs: 2.26}}
  - {id: gathers, use: equivalent_offset_gathers, from: {velocity: velocity}, with: {prow: true}}

outputs:
  section: section
  detection: detection
  weighted: weighted
  gathers.sgy: gathers
