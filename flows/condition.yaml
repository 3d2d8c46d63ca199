flowcore: 1
description: Make angle gathers ready for inversion, as avp and invert do.

inputs:
  gathers: {help: Angle gathers}
  model: {help: The velocity model}
  wavelet: {default: null, help: The source's signature. Without it the gathers give the spectrum}
  dip: {default: null, help: The dip of the reflectors. Without it they are taken as flat}

params:
  max_angle: {default: 40 deg, help: The widest angle of incidence}
  vp_vs: {default: null, help: "For S waves; by default the model's, or else 2"}
  modes: {default: null, help: "The modes of a joint inversion, which get one band"}
  neighbours: {default: 0, help: The gathers on each side that are averaged with each one}
  equal_resolution: {default: true, help: Give all angles the same wavelet}
  residual_moveout: {default: false, help: Flatten what a small velocity error has curved}
  deconvolve: {default: false, help: Apply predictive deconvolution. Amplitudes become relative}

steps:
  - id: averaged
    use: super_gathers
    when: $neighbours
    from: {dip: dip}
    with: {neighbours: $neighbours}

  - id: equalised
    use: equal_resolution
    when: $equal_resolution
    from: {model: model, wavelet: wavelet, dip: dip}
    with: {max_angle: $max_angle, vp_vs: $vp_vs, modes: $modes}

  - id: flattened
    use: residual_moveout
    when: $residual_moveout
    from: {model: model}
    with: {max_angle: $max_angle}

  - id: deconvolved
    use: deconvolve_gathers
    when: $deconvolve
    from: {model: model}

outputs:
  gathers: deconvolved
  wavelet: [equalised.wavelet, wavelet]
