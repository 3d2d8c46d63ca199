flowcore: 1
description: The effective reflection coefficient of a point source, beside the plane-wave one.

params:
  upper: {help: "vp, vs and density above the interface, such as 2000,1100,1800. A fluid has vs = 0"}
  lower: {help: "vp, vs and density below it"}
  depth: {help: Of the interface below the source and the receivers}
  frequency: {help: Of the wave}
  offsets: {help: "Every offset that is wanted, such as 0,1000,2500"}
  at: {default: receiver, choices: [receiver, interface], help: Where the wave is observed}
  curvature: {default: null, help: "In 1/m, along the line and across it; negative on an anticline"}
  wavelet: {type: path, default: null, help: "CSV with time_s and amplitude, for the band-limited value"}

steps:
  - id: wavelet
    use: read_wavelet
    when: $wavelet
    with: {path: $wavelet}

  - id: coefficients
    use: spherical_coefficients
    from: {wavelet: wavelet}
    with:
      upper: $upper
      lower: $lower
      depth: $depth
      frequency: $frequency
      offsets: $offsets
      at: $at
      curvature: $curvature

outputs:
  coefficients.csv: coefficients
