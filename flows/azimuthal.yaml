flowcore: 1
description: >
  Find the symmetry axis and anisotropy of a fractured rock from long-offset lines of several
  azimuths, and rate the survey. Give amplitudes or gathers, or an anisotropy to model. With no
  parameters it models the HTI example of Skopintseva (2011).

params:
  amplitudes:
    type: path
    default: null
    help: CSV with azimuth, offset_m and amplitude, corrected for spreading
  gathers: {type: path, default: null, help: "In its place, one gather for each line"}
  anisotropy: {default: null, help: "Or Rüger's ε, δ and γ, to model the lines"}
  offsets: {default: null, help: "Of modelled lines: first, last and interval"}
  azimuths: {default: null, help: "Of the gathers, in their order, or of modelled lines"}
  frequency: {default: null, help: "Of the amplitudes. Without it gathers give RMS amplitudes"}
  depth: {default: null, help: Of the interface}
  upper: {default: null, help: "vp, vs and density above it"}
  lower: {default: null, help: "vp, vs and density below it, as the start"}
  axis: {default: null, help: "The azimuth of the symmetry axis, if it is known"}
  maxima: {type: flag, default: yes, help: "Start from the amplitude maxima, which every line must reach"}

steps:
  - id: example
    use: model_amplitudes
    unless: $depth
    with:
      upper: [2000, 1100, 1800]
      lower: [2800, 1600, 2100]
      anisotropy: [-0.1, -0.05, -0.1]
      axis: 30
      depth: 1000
      frequency: 32
      offsets: [0, 5000, 25]
      azimuths: [0, 30, 60, 90, 120, 150]
      noise: 1%
  - id: modelled
    use: model_amplitudes
    when: $anisotropy
    from: {wavelet: null}
    with:
      <<: &rocks {upper: $upper, lower: $lower, axis: $axis}
      anisotropy: $anisotropy
      depth: $depth
      frequency: $frequency
      offsets: $offsets
      azimuths: $azimuths

  - {id: table, use: read_table, when: $amplitudes, with: {path: $amplitudes}}
  - id: tabulated
    use: amplitudes_from_table
    when: $amplitudes
    with: {depth: $depth, frequency: $frequency}

  - {id: records, use: read_shots, when: $gathers, with: {path: $gathers}}
  - id: measured
    use: measure_amplitudes
    when: $gathers
    with: {depth: $depth, upper: $upper, lower: $lower, frequency: $frequency, azimuths: $azimuths}

  - id: peaks
    use: amplitude_maxima
    when: $maxima
    from: {curves: &curves [measured, tabulated, modelled, example]}
    with: *rocks
  - id: inversion
    use: azimuthal_inversion
    from: {curves: *curves, start: peaks.estimate}
    with: *rocks

  - id: map
    use: azimuthal_coefficients
    from: {curves: *curves, estimate: inversion}
  - id: design
    use: survey_stability
    from: {curves: *curves, estimate: inversion}

outputs:
  estimate.csv: inversion.estimate
  fit.csv: inversion.fit
  from_maxima.csv: peaks.estimate
  maxima.csv: peaks.maxima
  coefficients: map
  stability: design
