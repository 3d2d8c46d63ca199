flowcore: 1
description: The work of velocity, for records that another flow has read or made.

inputs:
  shots: {help: Primaries with their moveout}
  wavelet: {default: null, help: The source's signature}
  water: {default: null, help: "The depth and speed of the water, which becomes a layer"}

params:
  picks: {default: null, help: RMS velocities to use in place of automatic picks}
  earth: {default: auto, help: "layered, varying for a 2-D line, or auto"}
  method: {default: plain, help: "plain, or avo where reflections change sign with offset"}
  fold: {default: null, help: "The traces in one analysis; by default 96"}
  min_velocity: {default: null, help: The slowest RMS velocity that is tried}
  min_gradient: {default: 0, help: "The least rise of the picks, in m/s per second"}
  update: {default: true, help: "Image twice, and each time mend the model to flatten the gathers"}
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

  - id: first_image
    use: bifocal_migration
    when: $update
    from: {shots: filled, model: dix, wavelet: wavelet}
    with: {earth: $earth, depth: $depth, checks: false}
  - id: first_update
    use: update_velocity
    when: $update
    from: {model: dix}
    with: {method: $method, max_change: 0.1}

  - id: second_image
    use: bifocal_migration
    when: $update
    from: {shots: filled, model: first_update, wavelet: wavelet}
    with: {earth: $earth, depth: $depth, checks: false}
  - id: second_update
    use: update_velocity
    when: $update
    from: {model: first_update}
    with: {method: $method, max_change: 0.05}

outputs:
  velocity: [edited, picked]
  model: [second_update, dix]
  semblance: picked.panels
  cmps: cmps
  filled: filled
