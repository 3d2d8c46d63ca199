flowcore: 1
description: >
  Model a dipping sand that holds gas from x = -350 to 150 m, image and invert it,
  and set the estimates beside the truth.

steps:
  - id: earth
    use: build_earth
    with:
      x_range: [-1600, 1600]
      layers:
        - rock: [2400, 1150, 2250]         # shale
        - top: [360, 640]
          rock: [2550, 1300, 2250]         # sand with brine
          patches:
            - x: [-350, 150]
              rock: [2250, 1340, 2100]     # the same sand with gas
        - top: [480, 760]
          rock: [2400, 1150, 2250]

  - id: wavelet
    use: ricker
    with: {frequency: 25 Hz}

  - id: shots
    use: model_primaries
    from: {reflectors: earth.reflectors, model: earth.background, wavelet: wavelet}
    with: {shots: [-1400, 1400, 20], receivers: [-1400, 1400, 20], duration: 1.2 s}

  - id: avp
    use: avp-core
    from: {model: earth.background, wavelet: wavelet}
    with: {depth: 800}

  - id: comparison
    use: compare_contrasts
    from: {contrasts: avp.contrasts, truth: earth.reflectors}

outputs:
  top_of_sand.csv: comparison
  rc_gathers: avp.rc_gathers
  angle_gathers: avp.angle_gathers
  image: avp.image
  dip: avp.dip
  contrasts: avp.contrasts
