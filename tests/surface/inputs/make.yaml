flowcore: 1
description: The files that the flows beside this folder read.
steps:
  - id: earth
    use: build_earth
    with:
      x_range: [-700, 700]
      layers: [{rock: [2400, 1150, 2250]}, {top: [230, 270], rock: [2550, 1300, 2250]}]
  - {id: wavelet, use: ricker, with: {frequency: 20, dt: 6 ms}}
  - id: shots
    use: model_primaries
    from: {reflectors: earth, model: earth.background, wavelet: wavelet}
    with: {shots: [-500, 500, 25], receivers: [-500, 500, 25], duration: 0.6}
  - id: rc
    use: bifocal_migration
    from: {model: earth.background, wavelet: wavelet}
    with: {depth: 400, x_range: [-75, 75], plane_waves: 21, dz: 8}
  - {id: image, use: structural_image, from: {model: earth.background}}
  - {id: angles, use: to_angle, from: {gathers: rc, model: earth.background}, with: {angle_step: 4}}
  - id: vsp
    use: pseudo_vsp
    from: {shots: shots, model: earth.background, wavelet: wavelet}
    with: {well_x: 50, depth: 200, dz: 20, scheme: one-way}
outputs:
  vsp: vsp
  shots.sgy: shots
  wavelet.csv: wavelet
  image.sgy: image
  angles.sgy: angles
