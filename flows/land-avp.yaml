flowcore: 1
description: Raw land records to reflection coefficients against angle, and elastic contrasts.

params:
  shots: {type: path, help: Land shot records of vertical geophones}
  picks: {default: null, help: An edited velocity.csv to use in place of automatic picks}
  earth: {default: auto, help: "layered, varying for a 2-D line, or auto"}
  length_unit: {default: null, help: "m or ft; by default what the file says"}
  refraction: {default: true, help: Find the weathering layer from the first arrivals}
  first_arrivals: {default: null, help: An edited first_arrivals.csv to use in place of picking}
  weathering_velocity: {default: null, help: "By default that of the direct wave, or the uphole's"}
  residual: {default: true, help: Find the statics that line the reflections up}
  station_statics: {default: null, help: An edited statics.csv to use in place of both kinds}
  surface_velocity: {default: 1600 m/s, help: "Of the ground, for statics where no refractor is used"}
  first_breaks: {default: 1800 m/s, help: Whatever outruns this speed is muted}
  ground_roll: {default: [250, 1000], help: Its slowest and fastest velocity}
  band: {default: [6, 12, 45, 60], help: The corners of the band that is imaged}
  deconvolve: {default: true, help: Shorten the wavelet by predictive deconvolution}
  gain: {default: 0, help: "Per second: the rate of an exponential gain for transmission losses"}
  balance: {default: [0.8, 60], help: The times over which stations are balanced}
  fill: {default: true, help: Fill the gaps between shots before the imaging}
  update: {default: false, help: Mend the model until the imaged gathers are flat}
  depth: {default: null, help: "The deepest point; by default as deep as the records reach"}
  max_angle: {default: 35 deg, help: The widest angle of incidence}
  vp_vs: {default: null, help: "Of the background; by default 2"}

steps:
  - use: read_shots
    with: {path: $shots, length_unit: $length_unit}

  - id: typed_arrivals
    use: read_table
    when: [$refraction, $first_arrivals]
    unless: $station_statics
    with: {path: $first_arrivals}
  - id: arrivals
    use: pick_first_arrivals
    when: $refraction
    unless: $first_arrivals
    from: read_shots
  - id: weathering
    use: refraction_statics
    when: $refraction
    unless: $station_statics
    from: {shots: read_shots, picks: [typed_arrivals, arrivals]}
    with: {weathering_velocity: $weathering_velocity}
  - id: typed_statics
    use: read_table
    when: $station_statics
    with: {path: $station_statics}
  - id: shifted
    use: apply_statics
    when: $station_statics
    from: {traces: read_shots, statics: typed_statics}
  # This moves only stations that are not yet at the datum.
  - id: statics
    use: elevation_statics
    from: [shifted, weathering]
    with: {velocity: $surface_velocity}
  - use: kill_traces
  - use: remove_ground_roll
    with: {velocities: $ground_roll}
  - use: despike
    with: {neighbours: 8}
  - use: predictive_deconvolution
    when: $deconvolve
    with: {per: station}
  - use: bandpass
    with: {corners: $band}
  - id: muted
    use: mute
    with: {velocity: $first_breaks, delay: 100 ms}
  - id: cleaned
    use: balance_stations
    with: {time_range: $balance}
  - id: comparison
    use: compare_traces
    from: {after: muted, before: statics}
    with: {power: 2}

  - id: rough_cmps
    use: sort_cmps
    <<: &residual {when: $residual, unless: $station_statics}
    from: cleaned
  - id: rough_scan
    use: semblance
    <<: *residual
    with: {fold: 200}
  - id: rough_picks
    use: pick_velocities
    <<: *residual
  - id: remaining
    use: residual_statics
    <<: *residual
    from: {gathers: rough_cmps, velocity: rough_picks, earlier: weathering.statics}
  - id: lined_up
    use: apply_statics
    <<: *residual
    from: {traces: cleaned, statics: remaining.statics}

  - id: gained
    use: gain
    with: {rate: $gain}
  - id: filled
    use: fill_shots
    when: $fill
    with: {velocity: $surface_velocity, dx: receivers}

  - id: analysis
    use: velocity-core
    from: gained
    with: {picks: $picks, earth: $earth, fold: 200, update: $update, depth: $depth}
  - id: spreading
    use: gain
    from: analysis.cmps
    with: {power: 2}
  - use: nmo
    from: {velocity: analysis.velocity}
  - id: stacked
    use: stack

  - id: avp
    use: avp-core
    from: {shots: filled, model: analysis.model}
    with: {depth: $depth, max_angle: $max_angle, vp_vs: $vp_vs, earth: $earth}

outputs:
  cleaning.png: comparison
  first_arrivals.csv: arrivals
  weathering.csv: weathering.statics
  statics.csv: [remaining.total, weathering.statics]
  cleaned.sgy: lined_up
  semblance.png: analysis.semblance
  velocity.csv: analysis.velocity
  model.csv: analysis.model
  stack.png: stacked
  rc_gathers: avp.rc_gathers
  angle_gathers: avp.angle_gathers
  image: avp.image
  contrasts: avp.contrasts
  fitted: avp.fitted
  residue: avp.residue
  indicator: avp.indicator

figures:
  aligned on the first arrivals: arrivals.aligned
  explorer: avp.explorer
