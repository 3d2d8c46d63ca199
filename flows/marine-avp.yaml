flowcore: 1
description: Raw streamer records to reflection coefficients against angle, and elastic contrasts.

params:
  shots: {type: path, help: Marine shot records as SEG-Y or SU}
  wavelet:
    type: path
    default: null
    help: "The signature without its ghosts, as CSV with time_s and amplitude; by default estimated"
  picks: {default: null, help: An edited velocity.csv to use in place of automatic picks}
  earth: {default: auto, help: "layered, varying for a 2-D line, or auto"}
  source: {default: null, help: "dipole, monopole or point; by default point, as in the field"}
  water_velocity: {default: 1500 m/s, help: A first guess of the speed of sound in the water}
  direct_wave: {default: null, help: "Its length, to mute it as well as subtract it"}
  prefilter: {default: null, help: The corners of a band-pass filter for very noisy records}
  band: {default: [4, 8, 20, 65], help: The corners of the band that is imaged}
  deghost:
    default: true
    help: "false leaves the ghosts in the signature; gathers removes them one gather at a time"
  tail: {default: false, help: "Remove a bubble or other tail by predictive deconvolution"}
  demultiple:
    default: true
    help: "false leaves the multiples in; iterative fits them by the flow demultiple, which thin layers mislead"
  internal_multiples: {default: false, help: "Remove them too, by Marchenko multiple elimination"}
  radon:
    default: 0.25
    help: "Remove multiples by their moveout too, if they still hold this share of the energy; 0 never"
  fill:
    default: true
    help: "Image the interpolated shots and near offsets too; near adds only those, and false neither"
  gain: {default: 0, help: "Per second: the rate of an exponential gain for transmission losses"}
  min_gradient: {default: 200, help: "The least rise of the picks, in m/s per second"}
  start: {default: null, help: A velocity model to start from in place of the picks}
  update: {default: true, help: Mend the model until the imaged gathers are flat}
  rounds: {default: 8, help: The most rounds of imaging and tomography}
  depth: {default: null, help: "The deepest point; by default as deep as the records reach"}
  max_angle: {default: 35 deg, help: The widest angle of incidence}
  neighbours: {default: 3, help: The gathers on each side that are averaged with each one}
  vp_vs: {default: null, help: "Of the background; by default 2"}
  well: {type: path, default: null, help: "Logs of one or more wells, for rock properties and facies"}
  checkshots: {type: path, default: null, help: Depths and times of each well}
  deviation: {type: path, default: null, help: "Measured depth, inclination and azimuth of each well"}
  tops: {type: path, default: null, help: "Names and depths in each well, to tie to the horizons"}
  horizons: {type: path, default: null, help: "One or more, in time, to carry the wells along"}

steps:
  - {id: known, use: read_wavelet, when: $wavelet, with: {path: $wavelet}}
  - {id: known_band, use: bandpass, when: [$wavelet, $prefilter], with: {corners: $prefilter}}
  # The wells come early, so that a fault in their files ends the run at once.
  - id: wells
    use: read_wells
    when: $well
    with: {path: $well, checkshots: $checkshots, deviation: $deviation, tops: $tops}
  - {id: given, use: read_model, when: $start, with: {source: $start}}

  # The water, and what travels in it alone.
  - use: read_shots
    with: {path: $shots, source: $source}
  - use: kill_traces
    with: {swell: 9 Hz}
  - id: water
    use: measure_water
    with: {velocity: $water_velocity}
  - use: bandpass
    when: $prefilter
    from: kill_traces
    with: {corners: $prefilter}
  - id: cleaned
    use: predictive_deconvolution
    when: $tail
    with: {gap: 60 ms}
  - id: reflections
    use: remove_direct_wave
    from: {water: water}
  - use: mute
    when: $direct_wave
    with: {velocity: $water_velocity, delay: $direct_wave}

  # The signature, the ghosts and the multiples.
  - id: regular
    use: regularise_shots
    from: {water: water}
    with: {earth: $earth}
  - id: signature
    use: estimate_signature
    from: {shots: cleaned, water: water, known: known_band}
    with: {deghost: $deghost}
  - id: receiver_ghost
    use: deghost
    when: {$deghost: gathers}
    from: regular
    with: {side: receiver, velocity: $water_velocity}
  - id: source_ghost
    use: deghost
    when: {$deghost: gathers}
    with: {side: source, velocity: $water_velocity, earth: layered}
  - id: waves
    use: remove_surface
    from: {signature: signature.wavelet, water: signature.water}
    with: {deghost: $deghost}
  - id: subtracted
    use: subtract_multiples
    when: $demultiple
    unless: {$demultiple: iterative}
    from: {multiples: waves.multiples}
    with: {significance: 2.5}
  - id: surface
    use: demultiple-core
    when: {$demultiple: iterative}
    with: {earth: $earth, water_velocity: $water_velocity, ghosts: false}
  - id: internal
    use: remove_internal_multiples
    when: $internal_multiples
    from: {wavelet: waves.wavelet}
    with: {velocity: $water_velocity, earth: $earth}

  # The velocity.
  - id: analysis
    use: velocity-core
    from: {wavelet: waves.wavelet, water: signature.water}
    with: {picks: $picks, earth: $earth, min_velocity: 1400, min_gradient: $min_gradient, update: false}
  - id: radon
    use: radon_demultiple
    when: [$radon, $demultiple]
    from: {gathers: analysis.cmps, velocity: analysis.velocity}
    with: {cut: 300 ms, moveouts: [-0.3, 1.5], start: first-multiple, min_share: $radon}
  - id: sorted
    use: sort_shots
    when: [$radon, $demultiple]
  - id: sharp
    use: signature_deconvolution
    when: $update
    from: {traces: [sorted, internal], wavelet: waves.wavelet}
    with: {corners: [3, 6, 45, 60], whitening: 0.05}
  - id: rounds
    use: tomography-core
    when: $update
    from:
      model: [given, analysis.model]
      start: [given, analysis.model]
      shots: sharp
      wavelet: sharp.wavelet
      water: signature.water
      wells: wells
    with: {earth: $earth, depth: $depth, horizons: $horizons}
    repeat:
      times: $rounds
      feed: {model: model, accepted: accepted, history: history}
      until: velocity change

  # The image.
  - id: shaped
    use: signature_deconvolution
    from: {traces: [sorted, internal], wavelet: waves.wavelet}
    with: {corners: $band, whitening: 0.05}
  - id: primaries
    use: regularise_shots
    from: {water: signature.water, like: kill_traces}
  - id: before
    use: signature_deconvolution
    from: {traces: waves.upgoing, wavelet: waves.wavelet}
    with: {corners: $band, whitening: 0.05}
  - id: comparison
    use: compare_traces
    from: {after: shaped, before: before}
  - use: fill_near_offsets
    when: {$fill: near}
    from: primaries
    with: {earth: $earth, velocity: $water_velocity}
  - id: recorded
    use: select_traces
    unless: {$fill: true}
  - use: gain
    when: $gain
    from: [recorded, shaped]
    with: {rate: $gain}
  - id: avp
    use: avp-core
    from: {model: &model [rounds.accepted, given, analysis.model], wavelet: shaped.wavelet}
    with: {depth: $depth, max_angle: $max_angle, vp_vs: $vp_vs, earth: $earth, neighbours: $neighbours}

  - {id: in_time, use: depth_to_time, when: $well, from: {data: avp.angle_gathers, model: *model}, with: {dt: 4 ms}}
  - {id: stacks, use: stack_angles, when: $well}
  - {id: tie, use: tie_wells, when: $well, from: {wells: wells, model: *model}}
  - {id: classes, use: classify_logs, when: $well}
  - id: elastic
    use: elastic_inversion
    when: $well
    from: {stacks: stacks, wells: classes, wavelets: tie.wavelets, traces: tie.traces, model: *model}
    with: {horizons: $horizons}
  - id: facies
    use: classify_facies
    when: $well
    from: {background: elastic.background, trials: elastic.trials, wells: classes}

outputs:
  signatures.png: signature.estimates
  source.csv: signature.wavelet
  water.csv: signature.water
  demultiple.png: comparison
  primaries.sgy: primaries
  wavelet.csv: shaped.wavelet
  semblance.png: analysis.semblance
  velocity.csv: analysis.velocity
  model.csv: *model
  flatness.csv: rounds.history
  velocity_uncertainty: rounds.uncertainty
  rc_gathers: avp.rc_gathers
  angle_gathers: avp.angle_gathers
  image: avp.image
  contrasts: avp.contrasts
  fitted: avp.fitted
  residue: avp.residue
  indicator: avp.indicator
  tie_panel.png: tie.traces
  tie.csv: tie.tie
  wavelets.csv: tie.wavelets
  time_depth.csv: tie.time_depth
  background: elastic.background
  properties: {from: elastic.properties, when: $well}
  well_errors.csv: elastic.errors
  facies: {from: facies.facies, when: $well}
  template.png: facies.template
  confusion.csv: facies.confusion

figures:
  explorer: avp.explorer

renamed: {coarse: rounds, fine: rounds}
