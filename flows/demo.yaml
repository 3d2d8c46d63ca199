flowcore: 1
description: >
  Model a dipping sand that holds gas from x = -1000 to -300 m, image and invert it,
  and set the estimates beside the truth.

steps:
  - id: earth
    use: build_earth
    with:
      x_range: [-3000, 3000]
      layers:
        - rock: [2400, 1150, 2250]         # shale
        - top: [260, 680]
          rock: [2550, 1300, 2250]         # sand with brine
          patches:
            - x: [-1000, -300]
              rock: [2250, 1340, 2100]     # the same sand with gas
        - top: [420, 840]
          rock: [2400, 1150, 2250]

  - id: wavelet
    use: ricker
    with: {frequency: 25 Hz}

  - id: shots
    use: model_primaries
    from: {reflectors: earth.reflectors, model: earth.background, wavelet: wavelet}
    with: {shots: [-2600, 2600, 20], receivers: [-2600, 2600, 20], duration: 1.4 s}

  - id: avp
    use: avp-core
    from: {model: earth.background, wavelet: wavelet}
    with: {depth: 800, vp_vs: 2, gathers.x_range: [-1300, 1300], neighbours: 5}

  - id: comparison
    use: compare_contrasts
    from: {contrasts: avp.contrasts, truth: earth.reflectors, indicator: avp.indicator}

outputs:
  top_of_sand.csv: comparison
  indicator: avp.indicator
  contrasts: avp.contrasts
  image: avp.image
  dip: avp.dip
  rc_gathers: avp.rc_gathers
  angle_gathers: avp.angle_gathers
  fitted: avp.fitted
  residue: avp.residue

figures:
  explorer: avp.explorer
