flowcore: 1
description: The work of demultiple, for records that another flow has read or made.

inputs:
  shots: {help: "Marine records, with no direct wave and no gain"}

params:
  earth: {default: auto, help: "layered, varying for a 2-D line, or auto"}
  water_velocity: {default: 1500 m/s, help: The speed of sound at the surface}
  ghosts: {default: null, help: "Whether the records hold ghosts; by default if they give depths"}
  subtract: {default: true, help: "false finds the wavelet, but leaves the multiples in"}

steps:
  - id: predicted
    use: predict_multiples
    with: {earth: $earth, velocity: $water_velocity, ghosts: $ghosts}

  - id: subtracted
    use: subtract_multiples
    when: $subtract
    from: {shots: shots, multiples: predicted.multiples}

outputs:
  primaries: subtracted
  wavelet: predicted.wavelet
