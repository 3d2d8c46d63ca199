flowcore: 1
description: A recorded VSP to its first breaks, its up- and downgoing waves and its corridor stack.

params:
  vsp: {type: path, help: "Records from a well as SEG-Y or SU, in any order and with any repeats"}
  source: {default: null, help: "dipole, monopole or point; by default point, as in the field"}
  component: {default: null, help: "pressure or vz; by default the file's, or else pressure"}
  receiver_z: {default: null, help: "The first depth and the step, if the headers lack them"}
  delay: {default: 0, help: The source's time on the clock of the records}
  alpha: {default: 0.7, help: "The share of each level's repeats that is trimmed"}
  band: {default: null, help: The four corners of a band-pass filter}
  pick: {default: peak, choices: [peak, onset], help: The onset suits an impulsive source}
  separation: {default: median, choices: [median, fk], help: How up and down are told apart}
  vp_vs: {default: null, help: "The lowest in the well, if S waves are to be suppressed"}
  corridor: {default: 100 ms, help: The length of the corridor}
  model: {default: null, help: "For the VSP-CDP transform; by default from the first breaks"}
  pseudo: {type: path, default: null, help: A result of pseudo-vsp to splice with it}

steps:
  - use: read_shots
    with: {path: $vsp, source: $source, component: $component, receiver_z: $receiver_z}
  - use: bandpass
    when: $band
    with: {corners: $band}
  - use: stack_levels
    with: {alpha: $alpha, delay: $delay}

  # Reflections bias the picks just above their reflectors, so the downgoing wave is picked again.
  - use: pick_first_breaks
    with: {pick: $pick}
  - use: separate_waves
  - id: picks
    use: pick_first_breaks
    with: {pick: $pick}

  - use: to_one_way_time
    when: $vp_vs
  - use: suppress_s_waves
    when: $vp_vs
    with: {vp_vs: $vp_vs}
  - use: from_one_way_time
    when: $vp_vs
    from: {like: picks}

  - id: separated
    use: separate_waves
    with: {method: $separation}
  - id: deconvolved
    use: deconvolve_vsp
  - id: corridor
    use: corridor_stack
    with: {length: $corridor}

  - id: given
    use: read_model
    when: $model
    with: {source: $model}
  - id: vsp_cdp
    use: vsp_cdp
    from: {vsp: deconvolved, model: [given, picks.model]}

  - id: pseudo
    use: read_vsp
    when: $pseudo
    with: {path: $pseudo}
  - id: spliced
    use: splice_vsp
    when: $pseudo
    from: {recorded: separated, pseudo: pseudo}

outputs:
  vsp: separated
  first_breaks.csv: picks.time_depth
  model.csv: picks.model
  deconvolved: deconvolved
  corridor_stack: corridor.stack
  vsp_cdp: vsp_cdp
  spliced: spliced

figures:
  Corridor: corridor.corridor
