flowcore: 1
description: The work of velocity, for records that another flow has read or made.

inputs:
  shots: {help: Primaries with their moveout}
  wavelet: {default: null, help: The source's signature}
  water: {default: null, help: "The depth and speed of the water, which becomes a layer"}
  wells: {default: null, help: "From read_wells, whose times the model is to honour"}

params:
  picks: {default: null, help: RMS velocities to use in place of automatic picks}
  earth: {default: auto, help: "layered, varying for a 2-D line, or auto"}
  method: {default: plain, help: "plain, or avo where reflections change sign with offset"}
  fold: {default: null, help: "The traces in one analysis; by default 96"}
  min_velocity: {default: null, help: The slowest RMS velocity that is tried}
  min_gradient: {default: 0, help: "The least rise of the picks, in m/s per second"}
  update: {default: true, help: Mend the model until the imaged gathers are flat}
  rounds: {default: 8, help: The most rounds of imaging and tomography}
  depth: {default: null, help: "The deepest point; by default as deep as the records reach"}

steps:
  - id: cmps
    use: sort_cmps
    with: {earth: $earth}
  - id: scan
    use: semblance
    unless: $picks
    with: {method: $method, fold: $fold, min_velocity: $min_velocity}
  - id: picked
    use: pick_velocities
    unless: $picks
    with: {min_gradient: $min_gradient}
  - id: edited
    use: read_rms_velocity
    when: $picks
    with: {source: $picks}

  - id: dix
    use: constrained_dix
    from: {velocity: [edited, picked], shots: shots, water: water}

  # The edge of a gap in the offsets images as a curved event, which the update would follow.
  - id: filled
    use: fill_near_offsets
    when: $update
    from: shots
    with: {earth: $earth}

  - id: rounds
    use: tomography-core
    when: $update
    from: {model: dix, start: dix, shots: filled, wavelet: wavelet, water: water, wells: wells}
    with: {earth: $earth, depth: $depth}
    repeat:
      times: $rounds
      feed: {model: model, accepted: accepted, history: history}
      until: velocity change

outputs:
  velocity: [edited, picked]
  model: [rounds.accepted, dix]
  semblance: picked.panels
  cmps: cmps
  filled: filled
  history: rounds.history
  uncertainty: rounds.uncertainty

renamed:
  first_image: rounds.imaged
  second_image: rounds.imaged
  first_update: rounds.mended
  second_update: rounds.mended
