flowcore: 1
description: Every stage of imaging one point, from the focusing operators to R against angle.

params:
  shots: {type: path, help: Shot records as SEG-Y or SU}
  velocity: {help: "A model file, or one number for a constant medium"}
  x: {help: The point's position along the line}
  z: {help: Its depth}
  wavelet:
    type: path
    default: null
    help: CSV with time_s and amplitude. Without it amplitudes are relative
  source: {default: null, help: "dipole, monopole or point; by default point, as in the field"}
  dip: {default: null, help: "Of the reflector; estimated from two CFP gathers when left out"}
  first: {default: detection, help: "The side focused first, detection or emission"}
  half_length: {default: null, help: "Of the row of second focus points; by default 8 wavelengths"}
  along: {default: reflector, help: "The line of that row, reflector or flat"}
  fill: {default: false, help: Fill the missing near offsets before the imaging}

steps:
  - id: wavelet
    use: read_wavelet
    when: $wavelet
    with: {path: $wavelet}

  - id: shots
    use: read_shots
    with: {path: $shots, source: $source}

  - id: velocity
    use: read_model
    with: {source: $velocity}
  - id: model
    use: align_model
    from: {shots: shots}

  - id: filled
    use: fill_near_offsets
    when: $fill
    from: shots

  - id: neighbours
    use: focusing_operators
    from: {shots: filled, model: model, wavelet: wavelet}
    with: {x: $x, z: $z, side: detection, offsets: [-60, 60]}
  - use: first_focusing
    from: {shots: filled, operators: neighbours, wavelet: wavelet}
  - id: local_dip
    use: local_dip

  - id: operator
    use: focusing_operators
    from: {shots: filled, model: model, wavelet: wavelet, dips: local_dip}
    with: {x: $x, z: $z, dip: $dip, along: $along, side: $first, half_length: 0}
  - id: beam
    use: focusing_beam
    from: {model: model, shots: filled}

  - id: cfp
    use: first_focusing
    from: {shots: filled, operators: operator, wavelet: wavelet}

  - id: row
    use: focusing_operators
    from: {shots: filled, model: model, wavelet: wavelet, dips: local_dip, after: cfp}
    with: {x: $x, z: $z, dip: $dip, along: $along, half_length: $half_length}
  - id: gridpoint
    use: second_focusing
    from: {cfp: cfp, operators: row}

  - id: tapered
    use: taper_gridpoint
  - id: panel
    use: gridpoint_radon
  - id: coefficient
    use: imaging_principle
    from: {shots: filled, model: model}

figures:
  Focusing operator: operator
  Focusing beam: beam
  Radon panel: panel

outputs:
  cfp_gather: cfp
  gridpoint_gather: gridpoint
  rc_function.csv: coefficient
