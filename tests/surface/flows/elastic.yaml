flowcore: 1
description: A well, tied to its own synthetic and inverted.
steps:
  - {id: wavelet, use: ricker, with: {frequency: 40, dt: 2 ms}}
  - {use: read_well, with: {path: ../inputs/well.csv}}
  - {id: gathers, use: well_gathers, from: {well: read_well, wavelet: wavelet}, with: {vertical: time, start_time: 0.2}}
  - {id: stacks, use: stack_angles}
  - {id: wells, use: read_wells, with: {path: ../inputs/well.csv}}
  - {id: tie, use: tie_wells, from: {stacks: stacks, wells: wells}, with: {length: 40 ms, max_shift: 10 ms}}
  - {id: classes, use: classify_logs}
  - id: inversion
    use: elastic_inversion
    from: {stacks: stacks, wells: classes, wavelets: tie.wavelets, traces: tie.traces}
    with: {realisations: 1}
  - id: facies
    use: classify_facies
    from: {background: inversion.background, trials: inversion.trials, wells: classes}
outputs: {facies: facies}
