flowcore: 1
description: >
  Invert one reflection's amplitudes through and past the critical angle for the rocks, with the
  plane-wave answer beside it. Give a gather, or amplitudes and their frequency. With a layered
  model the gather may be a whole line.

params:
  gather: {type: path, default: null, help: "One shot or CMP gather, without NMO or gain; with model, a line too"}
  horizontal: {type: path, default: null, help: "The inline component, if gather is the vertical one"}
  amplitudes: {type: path, default: null, help: "In place of gather, CSV with offset_m and amplitude, without spreading"}
  frequency: {default: null, help: "Of the amplitudes. Without it a gather gives RMS amplitudes"}
  wavelet: {type: path, default: null, help: "In place of frequency, if amplitudes holds RMS values"}
  component:
    default: null
    help: ray, pressure, vx or vz. By default ray for amplitudes, and what a gather says it holds
  model: {default: null, help: "The overburden, as a model file. As CSV: depth_m, vp, vs, density for each layer's top"}
  source: {default: null, help: "With model: dipole, monopole or point; by default point, as in the field"}
  free_surface: {default: false, help: "With model: the gather holds the ghosts of a free surface"}
  depth: {default: null, help: "Of the interface. With model, a horizon may give it"}
  upper:
    default: null
    help: "vp, vs and density above it, such as 2000,1100,1800. A fluid has vs = 0. A gather's model may give it"
  lower: {default: null, help: "vp, vs and density below it, as the start. A gather's model may give it"}
  free: {default: null, help: "Up to five of vp1, vs1, density1, vp2, vs2, density2; by default the last three"}
  bounds: {default: 30%, help: How far each may move from its start}
  max_offset: {default: null, help: The longest offset in use}
  window: {default: null, help: "The time kept before the reflection and after it"}
  curvature: {default: null, help: "In 1/m, along the line and across it; negative on an anticline"}
  horizon: {type: path, default: null, help: "CSV with x, depth and maybe y, to measure the curvature on. With model it is followed"}
  x: {default: null, help: The reflection point on the horizon}
  diagnostics: {type: flag, default: yes, help: "Sweep the offset range, and map the misfit and the spectra"}

steps:
  - {id: picks, use: read_table, when: $horizon, with: {path: $horizon}}
  - {id: shape, use: horizon_curvature, when: $horizon, unless: &layered [$gather, $model], with: {x: $x}}

  - {id: inline, use: read_shots, when: $horizontal, unless: $model, with: {path: $horizontal, component: vx}}
  - {id: record, use: read_shots, when: $gather, with: {path: $gather, source: $source}}
  - {id: velocity, use: read_model, when: $model, with: {source: $model}}
  - {id: model, use: align_model, when: *layered, from: {shots: record}}
  - id: measured
    use: measure_amplitudes
    when: $gather
    unless: $model
    from: {gather: record, horizontal: inline, horizon: shape}
    with:
      <<: &event {depth: $depth, upper: $upper, lower: $lower, window: $window, curvature: $curvature}
      frequency: $frequency
      component: $component
  - id: spectra
    use: frequency_attributes
    when: [$gather, $diagnostics]
    unless: $model
    from: {gather: record, horizon: shape}
    with: *event

  - {id: signature, use: read_wavelet, when: $wavelet, with: {path: $wavelet}}
  - {id: table, use: read_table, unless: $gather, with: {path: $amplitudes}}
  - id: tabulated
    use: amplitudes_from_table
    unless: $gather
    from: {table: table, wavelet: signature, horizon: shape, model: model}
    with: {depth: $depth, frequency: $frequency, component: $component, curvature: $curvature}

  - id: target
    use: invert_target
    when: *layered
    from: {gathers: record, model: model, horizon: picks, wavelet: signature}
    with:
      <<: &search {upper: $upper, lower: $lower, free: $free, bounds: $bounds, max_offset: $max_offset}
      depth: $depth
      window: $window
      component: $component
      free_surface: $free_surface
      x: $x

  - id: inversion
    use: long_offset_inversion
    unless: *layered
    from: {curves: &curves [measured, tabulated]}
    with: *search

  - id: ranges
    use: sweep_offset_range
    when: $diagnostics
    unless: *layered
    from: {curves: *curves, estimate: inversion}
    with: {bounds: $bounds, max_offset: $max_offset}
  - id: misfit
    use: misfit_maps
    when: $diagnostics
    unless: *layered
    from: {curves: *curves, estimate: inversion}
    with: {max_offset: $max_offset}

outputs:
  estimate.csv: [target.estimate, inversion.estimate]
  fit.csv: [target.fit, inversion.fit]
  separated.png: target.separated
  line.csv: target.line
  ranges.csv: ranges
  misfit: misfit
  spectra: spectra
