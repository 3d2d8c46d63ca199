flowcore: 1
description: A well's logs to synthetic angle gathers, as logged and with another pore fluid.

params:
  well: {type: path, help: A LAS file}
  fluid: {default: gas, help: "brine, oil, gas, or a bulk modulus and a density"}
  saturation: {default: 0.9, help: Its share of the pores}
  in_place: {default: null, help: "The fluid when logged; by default brine"}
  reservoir: {default: null, help: "Top and base of the substitution; by default all clean rock"}
  mineral: {default: quartz, help: "quartz, calcite or dolomite"}
  porosity: {default: density, help: "density, sonic, log, or one value"}
  depth_range: {default: null, help: "Top and base of the logs that are used; by default all"}
  averaging: {default: 3 m, help: The length of the Backus average}
  frequency: {default: 30 Hz, help: Of the Ricker wavelet}
  max_angle: {default: 40 deg, help: The widest angle of incidence}
  vertical: {default: depth, help: "Of the gathers: depth, or time for two-way time"}
  start_time: {default: null, help: The two-way time of the top of the logs}

steps:
  - id: wavelet
    use: ricker
    with: {frequency: $frequency, dt: 2 ms}

  - id: well
    use: read_well
    with: {path: $well}
  - id: logs
    use: complete_logs
    with: {depth_range: $depth_range}
  - id: averaged
    use: backus_average
    with: {length: $averaging}
  - id: in_place
    use: well_gathers
    from: {wavelet: wavelet}
    with: {max_angle: $max_angle, vertical: $vertical, start_time: $start_time}

  - id: substituted_logs
    use: substitute_fluid
    from: {well: logs}
    with:
      fluid: $fluid
      saturation: $saturation
      in_place: $in_place
      depth_range: $reservoir
      mineral: $mineral
      porosity: $porosity
  - id: substituted_averaged
    use: backus_average
    with: {length: $averaging}
  - id: substituted
    use: well_gathers
    from: {wavelet: wavelet}
    with: {max_angle: $max_angle, vertical: $vertical, start_time: $start_time}

  - id: comparison
    use: compare_fluids
    from: {in_place: in_place, substituted: substituted}

  - id: synthetic
    use: impedance_synthetic
    from: {well: logs}
    with: {start_time: $start_time}

  - id: trends
    use: fit_trends
    from: {well: well}
    with: {depth_range: $depth_range}

outputs:
  comparison.png: comparison
  gathers: in_place
  substituted_gathers: substituted
  logs: logs
  substituted_logs: substituted_logs
  impedance_synthetic: synthetic
  trends.csv: trends.trends
  cross_plots.png: trends.cross_plots
