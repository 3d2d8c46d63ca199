flowcore: 1
description: >
  Invert one reflection's amplitudes through and past the critical angle for the rocks, with the
  plane-wave answer beside it. Give a gather, or amplitudes and their frequency.

params:
  gather: {type: path, default: null, help: "One shot or CMP gather, without NMO or gain"}
  horizontal: {type: path, default: null, help: "The inline component, if gather is the vertical one"}
  amplitudes: {type: path, default: null, help: "In place of gather, CSV with offset_m and amplitude, without spreading"}
  frequency: {default: null, help: "Of the amplitudes. Without it a gather gives RMS amplitudes"}
  wavelet: {type: path, default: null, help: "In place of frequency, if amplitudes holds RMS values"}
  component:
    default: null
    help: ray, pressure, vx or vz. By default ray for amplitudes, and what a gather says it holds
  depth: {help: Of the interface}
  upper: {help: "vp, vs and density above it, such as 2000,1100,1800. A fluid has vs = 0"}
  lower: {help: "vp, vs and density below it, as the start"}
  free: {default: null, help: "Up to five of vp1, vs1, density1, vp2, vs2, density2; by default the last three"}
  bounds: {default: 30%, help: How far each may move from its start}
  max_offset: {default: null, help: The longest offset in use}
  window: {default: null, help: "The time kept before the reflection and after it"}
  curvature: {default: null, help: "In 1/m, along the line and across it; negative on an anticline"}
  horizon: {type: path, default: null, help: "CSV with x, depth and maybe y, to measure the curvature on"}
  x: {default: null, help: The reflection point on the horizon}
  diagnostics: {type: flag, default: yes, help: "Sweep the offset range, and map the misfit and the spectra"}

steps:
  - {id: picks, use: read_table, when: $horizon, with: {path: $horizon}}
  - {id: shape, use: horizon_curvature, when: $horizon, with: {x: $x}}

  - {id: inline, use: read_shots, when: $horizontal, with: {path: $horizontal, component: vx}}
  - {id: record, use: read_shots, when: $gather, with: {path: $gather}}
  - id: measured
    use: measure_amplitudes
    when: $gather
    from: {gather: record, horizontal: inline, horizon: shape}
    with:
      <<: &event {depth: $depth, upper: $upper, lower: $lower, window: $window, curvature: $curvature}
      frequency: $frequency
      component: $component
  - id: spectra
    use: frequency_attributes
    when: [$gather, $diagnostics]
    from: {gather: record, horizon: shape}
    with: *event

  - {id: signature, use: read_wavelet, when: $wavelet, with: {path: $wavelet}}
  - {id: table, use: read_table, unless: $gather, with: {path: $amplitudes}}
  - id: tabulated
    use: amplitudes_from_table
    unless: $gather
    from: {table: table, wavelet: signature, horizon: shape}
    with: {depth: $depth, frequency: $frequency, component: $component, curvature: $curvature}

  - id: inversion
    use: long_offset_inversion
    from: {curves: &curves [measured, tabulated]}
    with: {upper: $upper, lower: $lower, free: $free, bounds: $bounds, max_offset: $max_offset}

  - id: ranges
    use: sweep_offset_range
    when: $diagnostics
    from: {curves: *curves, estimate: inversion}
    with: {bounds: $bounds, max_offset: $max_offset}
  - id: misfit
    use: misfit_maps
    when: $diagnostics
    from: {curves: *curves, estimate: inversion}
    with: {max_offset: $max_offset}

outputs:
  estimate.csv: inversion.estimate
  fit.csv: inversion.fit
  ranges.csv: ranges
  misfit: misfit
  spectra: spectra
