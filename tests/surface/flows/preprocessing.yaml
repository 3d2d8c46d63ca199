flowcore: 1
description: Every step of preprocessing, demultiple and velocity, once, on a tiny marine line.

steps:
  - {id: wavelet, use: ricker, with: {frequency: 15, dt: 4 ms}}
  - id: earth
    use: layered_earth
    with: {tops: [0, 200, 500], vp: [1500, 1800, 2200], density: [1000, 1900, 2100]}
  - id: shots
    use: model_layered
    from: {model: earth, wavelet: wavelet}
    with: {offsets: [50, 800, 25], shots: [0, 150, 50], duration: 1, source: point, free_surface: true}

  - {id: water, use: measure_water}
  - {id: reflections, use: remove_direct_wave, from: {shots: shots, water: water}}
  - {id: regular, use: regularise_shots, from: {water: water}, with: {earth: layered}}
  - {id: signature, use: estimate_signature, from: {shots: shots, water: water}}
  - {id: waves, use: remove_surface, from: {shots: regular, signature: wavelet, water: water}}

  - {use: select_traces, from: shots, with: {max_offset: 750}}
  - {use: kill_traces, with: {numbers: [7]}}
  - {use: despike}
  - {use: remove_ground_roll}
  - {use: fk_filter, with: {velocities: [800, 1200]}}
  - {use: bandpass, with: {corners: [2, 4, 40, 50]}}
  - {use: resample, with: {dt: 5 ms}}
  - {use: elevation_statics, with: {velocity: 1500}}
  - {use: balance_stations}
  - {id: muted, use: mute, with: {velocity: 1500}}

  - {id: predicted, use: predict_multiples, with: {earth: layered, iterations: 2}}
  - {id: primaries, use: subtract_multiples, from: {shots: muted, multiples: predicted.multiples}}
  - {use: remove_internal_multiples, from: {wavelet: wavelet}, with: {velocity: 1500, earth: layered}}
  - {id: comparison, use: compare_traces, from: {before: muted}}

  - {id: cmps, use: sort_cmps, from: primaries, with: {earth: layered}}
  - {use: semblance, with: {max_velocity: 2500, count: 41}}
  - {id: picks, use: pick_velocities}
  - {id: dix, use: constrained_dix}
  - id: gathers
    use: bifocal_migration
    from: {shots: primaries, model: dix, wavelet: wavelet}
    with: {earth: layered, depth: 600}
  - {id: mended, use: tomography, from: {model: dix}}
  - {id: round, use: reflection_tomography, from: {gathers: gathers, model: dix}}
  - {id: updated, use: update_velocity, from: {gathers: gathers, model: dix}}

  - {id: flat, use: nmo, from: {traces: cmps, velocity: picks.velocity}}
  - {id: stacked, use: stack}
  - {use: bin_offsets, from: flat, with: {width: 50}}
  - {use: radon_demultiple, with: {moveouts: [-0.1, 0.3]}}
  - {id: restored, use: inverse_nmo, from: {velocity: picks.velocity}}

  - {use: sort_shots, from: cmps}
  - {use: fill_near_offsets}
  - {use: fill_shots, with: {dx: 25}}
  - {use: point_to_line, from: {velocity: picks.velocity}}
  - {use: signature_deconvolution, from: {wavelet: wavelet}}
  - {use: predictive_deconvolution}
  - {use: spiking_deconvolution}
  - {use: inverse_q, with: {q: 100}}
  - {use: gain, with: {power: 1}}
  - {use: agc}
  - {id: balanced, use: balance_traces}

outputs:
  comparison: comparison
  model: updated
  stack: stacked
  restored: restored
  balanced: balanced
