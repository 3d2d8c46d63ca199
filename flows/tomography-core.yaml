flowcore: 1
description: One round of imaging and tomography, to repeat on records that another flow has read.

inputs:
  model: {help: The velocity model to mend}
  shots: {help: "Upgoing primaries. The higher their band, the less their AVO looks like moveout"}
  wavelet: {default: null, help: The source's signature}
  water: {default: null, help: "The water's depth and speed, which stay as they are"}
  wells: {default: null, help: "From read_wells, whose times the model is to honour"}
  start: {default: null, help: The model of the first round}
  accepted: {default: null, help: From the round before}
  history: {default: null, help: From the round before}

params:
  earth: {default: auto, help: "layered, varying for a 2-D line, or auto"}
  depth: {default: null, help: "The deepest point; by default as deep as the records reach"}
  width: {default: null, help: Over which the velocity is alike along a layer}
  height: {default: null, help: Over which its error is alike across the layers}
  horizons: {default: null, help: "In time, each named like one of the wells' tops"}

steps:
  - id: imaged
    use: bifocal_migration
    from: {shots: shots, model: model, wavelet: wavelet}
    with: {earth: $earth, depth: $depth, max_angle: 54, max_dip: 10, plane_waves: 47, draft: true, checks: false}
  - id: section
    use: structural_image
    from: {model: model}
  - id: slopes
    use: estimate_dip
  - id: mended
    use: reflection_tomography
    from:
      gathers: imaged
      model: model
      dip: slopes
      water: water
      wells: wells
      start: start
      accepted: accepted
      history: history
    with: {width: $width, height: $height, horizons: $horizons}

outputs:
  model: mended.model
  accepted: mended.accepted
  history: mended.history
  uncertainty: mended.uncertainty
  picks: mended.picks

renamed: {evened: mended}
