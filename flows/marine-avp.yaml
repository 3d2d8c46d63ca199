flowcore: 1
description: Raw streamer records to reflection coefficients against angle, and elastic contrasts.

params:
  shots: {type: path, help: Marine shot records as SEG-Y or SU}
  picks: {default: null, help: An edited velocity.csv to use in place of automatic picks}
  earth: {default: auto, help: "layered, varying for a 2-D line, or auto"}
  source: {default: null, help: "dipole, monopole or point; by default point, as in the field"}
  water_velocity: {default: 1500 m/s, help: The speed of sound at the surface}
  direct_wave: {default: 100 ms, help: "Its length, which is muted"}
  band: {default: [4, 8, 55, 70], help: The corners of the band that is imaged}
  deghost: {default: false, help: "Remove ghosts angle by angle, which needs the depths"}
  tail: {default: false, help: "Remove a bubble or other tail by predictive deconvolution"}
  demultiple: {default: true, help: "false leaves the multiples in, for comparison"}
  fill: {default: true, help: Fill the missing near offsets before the imaging}
  gain: {default: 0, help: "Per second: the rate of an exponential gain for transmission losses"}
  min_gradient: {default: 200, help: "The least rise of the picks, in m/s per second"}
  update: {default: false, help: Mend the model until the imaged gathers are flat}
  depth: {default: null, help: "The deepest point; by default as deep as the records reach"}
  max_angle: {default: 35 deg, help: The widest angle of incidence}
  vp_vs: {default: null, help: "Of the background; by default 2"}

steps:
  - use: read_shots
    with: {path: $shots, source: $source}
  - use: kill_traces
  - use: mute
    with: {velocity: $water_velocity, delay: $direct_wave}
  - id: receiver_ghost
    use: deghost
    when: $deghost
    with: {side: receiver, velocity: $water_velocity, stabilisation: 0.3}
  - id: source_ghost
    use: deghost
    when: $deghost
    with: {side: source, velocity: $water_velocity, earth: layered, stabilisation: 0.3}
  - use: bandpass
    with: {corners: [3, 6, 80, 100]}
  - id: cleaned
    use: predictive_deconvolution
    when: $tail
    with: {gap: 60 ms}

  # A ghost that is still there becomes part of the wavelet.
  - id: surface
    use: demultiple-core
    with: {earth: $earth, water_velocity: $water_velocity, ghosts: false, subtract: $demultiple}
  - id: shaped
    use: signature_deconvolution
    from: {wavelet: surface.wavelet}
    with: {corners: $band, whitening: 0.05}

  - id: analysis
    use: velocity-core
    from: {wavelet: shaped.wavelet}
    with:
      picks: $picks
      earth: $earth
      min_velocity: 1400
      min_gradient: $min_gradient
      update: $update
      depth: $depth

  - id: radon
    use: radon_demultiple
    when: $demultiple
    from: {gathers: analysis.cmps, velocity: analysis.velocity}
    with: {cut: 300 ms, moveouts: [-0.3, 1.5], start: first-multiple}
  - id: primaries
    use: sort_shots
  - id: before
    use: signature_deconvolution
    from: {traces: cleaned, wavelet: surface.wavelet}
    with: {corners: $band, whitening: 0.05}
  - id: comparison
    use: compare_traces
    from: {after: primaries, before: before}

  - use: fill_near_offsets
    when: $fill
    from: primaries
    with: {earth: $earth, velocity: $water_velocity}
  - use: gain
    when: $gain
    with: {rate: $gain}

  - id: avp
    use: avp-core
    from: {model: analysis.model, wavelet: shaped.wavelet}
    with: {depth: $depth, max_angle: $max_angle, vp_vs: $vp_vs, earth: $earth}

outputs:
  demultiple.png: comparison
  primaries.sgy: primaries
  wavelet.csv: shaped.wavelet
  source.csv: surface.wavelet
  semblance.png: analysis.semblance
  velocity.csv: analysis.velocity
  model.csv: analysis.model
  rc_gathers: avp.rc_gathers
  angle_gathers: avp.angle_gathers
  image: avp.image
  contrasts: avp.contrasts
  fitted: avp.fitted
  residue: avp.residue
  indicator: avp.indicator

figures:
  explorer: avp.explorer
