flowcore: 1
description: >
  Model and image a bed at several thicknesses, and set its reflections beside those of its top and
  base alone. The default rocks are a porous sand in shale, from van Wijngaarden (1998).

params:
  thickness: {default: [100, 50, 10, 5], help: The thicknesses of the bed}
  host: {default: [4427, 2641, 2620], help: "vp, vs and density above and below it"}
  bed: {default: [2510, 1141, 2338], help: "vp, vs and density of the bed"}
  interbed: {default: null, help: "With this rock there are three layers: bed, interbed and bed"}
  depth: {default: 600 m, help: Of the top of the bed}
  frequency: {default: 35 Hz, help: Of the Ricker wavelet}
  offsets: {default: [-2400, 2400, 15], help: "First offset, last and interval"}
  duration: {default: 1.2 s, help: The length of the records}

steps:
  - id: wavelet
    use: ricker
    with: {frequency: $frequency, dt: 2 ms}

  - id: wedge
    use: tuning_curve
    with: {host: $host, bed: $bed}

  - id: model
    use: layered_earth
    with: {host: $host, bed: $bed, interbed: $interbed, depth: $depth}
    sweep: {thickness: $thickness}

  - id: shots
    use: model_layered
    from: {wavelet: wavelet}
    with: {offsets: $offsets, duration: $duration}

  - id: gathers
    use: bifocal_migration
    from: {model: model, wavelet: wavelet}
    with: {earth: layered, transmission: true}

  - id: comparison
    use: compare_coefficients
    from: {model: model}

outputs:
  tuning_curve.png: wedge
  tuning.csv: comparison
  tuning.png: comparison
  rc_gathers: gathers
