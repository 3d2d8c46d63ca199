flowcore: 1
description: One round of imaging and tomography, for records that another flow has read or made.

inputs:
  model: {help: The velocity model to mend}
  shots: {help: "Upgoing primaries. The higher their band, the less their AVO looks like moveout"}
  wavelet: {default: null, help: The source's signature}
  water: {default: null, help: "The water's depth and speed, which stay as they are"}

params:
  earth: {default: auto, help: "layered, varying for a 2-D line, or auto"}
  depth: {default: null, help: "The deepest point; by default as deep as the records reach"}
  width: {default: null, help: Over which the error is alike along a layer}
  height: {default: null, help: The same across the layers}

steps:
  - id: imaged
    use: bifocal_migration
    from: {shots: shots, model: model, wavelet: wavelet}
    with: {earth: $earth, depth: $depth, dx: 45, max_angle: 38, max_dip: 10, plane_waves: 47, checks: false}
  - id: evened
    use: equal_resolution
    from: {model: model, wavelet: wavelet}
    with: {max_angle: 36}
  - id: section
    use: structural_image
    from: {model: model}
  - id: slopes
    use: estimate_dip
  - id: mended
    use: tomography
    from: {gathers: evened, model: model, dip: slopes, water: water}
    with: {max_angle: 36, width: $width, height: $height}

outputs:
  model: mended
