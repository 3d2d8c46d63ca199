flowcore: 1
description: Remove surface-related multiples from marine records, and find the source's wavelet.

params:
  shots: {type: path, help: "Shot records, with no gain"}
  earth: {default: auto, help: "layered, varying for a 2-D line, or auto"}
  source: {default: null, help: "dipole, monopole or point; by default point, as in the field"}
  water_velocity: {default: 1500 m/s, help: The speed of sound at the surface}
  ghosts: {default: null, help: "Whether the records hold ghosts; by default if they give depths"}
  direct_wave: {default: null, help: "Its length, such as 100ms, if it is still to be muted"}

steps:
  - id: shots
    use: read_shots
    with: {path: $shots, source: $source}

  - id: muted
    use: mute
    when: $direct_wave
    with: {velocity: $water_velocity, delay: $direct_wave}

  - id: demultiple
    use: demultiple-core
    with: {earth: $earth, water_velocity: $water_velocity, ghosts: $ghosts}

  - id: comparison
    use: compare_traces
    from: {before: muted}

outputs:
  primaries.sgy: demultiple.primaries
  wavelet.csv: demultiple.wavelet
  comparison.png: comparison
