flowcore: 1
steps:
  - {id: wavelet, use: ricker, with: {frequency: 15, dt: 8 ms}}
  - use: spherical_coefficients
    with:
      <<: &interface
        <<: &rocks {upper: [2000, 1100, 1800], lower: [2800, 1600, 2100]}
        depth: 300
      frequency: 15
      offsets: [0, 500, 900]
  - {use: anisotropic_coefficients, with: {<<: *rocks, anisotropy: &cracks [-0.1, -0.05, -0.1]}}
  - use: model_frequency_attributes
    with: {<<: *interface, offsets: &spread [0, 1800, 100], band: [10, 20], count: 3}
  - {id: gather, use: model_spherical, from: wavelet, with: {<<: *interface, offsets: *spread}}
  - {use: frequency_attributes, with: {<<: *interface, count: 3}}
  - {id: curves, use: measure_amplitudes, from: gather, with: {<<: *interface, frequency: 15}}
  - {id: fit, use: long_offset_inversion, with: {<<: *rocks, starts: 1}}
  - {use: sweep_offset_range, from: &fitted {curves: curves, estimate: fit}, with: {count: 2}}
  - {use: misfit_maps, from: *fitted, with: {points: 1}}
  - {id: overburden, use: layered_earth, with: {tops: [0], vp: [2000], vs: [1100], density: [1800]}}
  - {id: dense, use: model_spherical, from: wavelet, with: {<<: *interface, offsets: [0, 1200, 40]}}
  - {use: invert_target, from: {model: overburden}, with: *interface}

  - {id: table, use: read_table, with: {path: ../inputs/horizon.csv}}
  - {id: horizon, use: horizon_curvature, with: {x: 0}}
  - {use: amplitudes_from_table, from: {table: table, horizon: horizon}, with: {depth: 300, frequency: 15}}

  - id: lines
    use: model_amplitudes
    from: {wavelet: null}
    with: {<<: *interface, anisotropy: *cracks, frequency: 30, offsets: *spread, azimuths: [0, 45, 90]}
  - {id: maxima, use: amplitude_maxima, with: {axis: 0}}
  - {use: azimuthal_inversion, from: {curves: lines, start: maxima}, with: {free: [epsilon, delta]}}
  - {use: azimuthal_coefficients, from: lines, with: {count: 4}}
  - {use: survey_stability, from: lines, with: {count: 4}}

  - {id: laws, use: power_law_velocities, with: {t0: 0.9, vnmo: 2235, heterogeneity: 1.05, exponents: [1]}}
  - {use: overburden_rays, with: {offsets: *spread}}
  - use: overburden_errors
    from: laws
    with: {vs: 1380, density: 1800, lower: [2850, 1600, 2100], max_offset: 2000, offset_step: 200}

  - {id: earth, use: layered_earth, with: {tops: [0, 150], vp: [1500, 2000], density: [1000, 2000]}}
  - use: model_layered
    from: {wavelet: wavelet}
    with: {shots: [0, 100, 50], offsets: [0, 100, 50], duration: 0.5}
  - {use: add_noise, with: {signal_to_noise: 10}}
  - {use: align_repeats, with: {time_range: [0.1, 0.3]}}
  - {id: stacks, use: stack_repeats, with: {count: 2}}
  - {use: difference_repeats}
  - {use: nrms, from: stacks}
outputs:
  estimate.csv: fit
