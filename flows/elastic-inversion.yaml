flowcore: 1
description: >
  Stacks or angle gathers and their wells to impedance, vp/vs and density with their deviations, and
  to the probability of each facies and of gas.

params:
  seismic: {type: path, help: "A trace, a stack, angle gathers, or with angles a list of partial stacks"}
  well: {type: path, help: "LAS or CSV logs, or a list of them"}
  checkshots: {type: path, default: null, help: "Depths and times of each well, or none for one without"}
  deviation: {type: path, default: null, help: "Measured depth, inclination and azimuth of each well"}
  tops: {type: path, default: null, help: Names and depths of each well's formations}
  angles: {default: null, help: "Of each partial stack, as in 8,20,32, or its range, as in 3-13,15-25"}
  velocity: {type: path, default: null, help: "A model, to guide the background, and for data in depth"}
  position: {default: null, help: "Easting and northing of each well's head, if its files lack them"}
  kelly_bushing: {default: null, help: "Its height above sea level, if the files lack it"}
  checkshot_time: {default: null, help: "one-way or two-way, if the file's header is wrong"}
  max_angle: {default: 40 deg, help: The widest angle of incidence}
  continuity: {default: 1, help: The traces on each side that are mixed in along the dip}
  max_shift: {default: null, help: "By default 40 ms with checkshots, and 200 ms without"}
  stretch: {default: 0, help: "The most by which an interval's time may change, as in 5%"}
  horizons: {type: path, default: null, help: "One or more, in time, to carry the wells along"}
  window: {default: null, help: "The times that are inverted; by default the logged layers"}
  realisations: {default: 0, help: How many are drawn}
  facies: {default: true, help: Also give the probability of each facies}
  fluids: {default: gas, help: "Those that are tried in the reservoir: gas, oil or both"}

steps:
  - id: wells
    use: read_wells
    with:
      path: $well
      checkshots: $checkshots
      deviation: $deviation
      tops: $tops
      position: $position
      kelly_bushing: $kelly_bushing
      checkshot_time: $checkshot_time
  - {id: model, use: read_model, when: $velocity, with: {source: $velocity}}
  - {id: seismic, use: read_angle_gathers, with: {path: $seismic, angles: $angles, or_stack: true}}
  - {id: in_time, use: depth_to_time, when: $velocity, from: {data: seismic, model: model}}
  - {id: stacks, use: stack_angles, with: {max_angle: $max_angle, continuity: $continuity}}
  - id: tie
    use: tie_wells
    from: {wells: wells, model: model}
    with: {max_shift: $max_shift, stretch: $stretch}
  - {id: classes, use: classify_logs, when: $facies, with: {fluids: $fluids}}
  - id: inversion
    use: elastic_inversion
    from: {stacks: stacks, wells: classes, wavelets: tie.wavelets, traces: tie.traces, model: model}
    with: {horizons: $horizons, window: $window, realisations: $realisations}
  - id: facies
    use: classify_facies
    when: $facies
    from: {background: inversion.background, trials: inversion.trials, wells: classes}

outputs:
  properties: inversion.properties
  background: inversion.background
  realisations: {from: inversion.realisations, when: $realisations}
  well_errors.csv: inversion.errors
  facies: {from: facies.facies, when: $facies}
  template.png: facies.template
  confusion.csv: facies.confusion
  tie_panel.png: tie.traces
  tie.csv: tie.tie
  wavelets.csv: tie.wavelets
  time_depth.csv: tie.time_depth
