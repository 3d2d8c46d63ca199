flowcore: 1
description: Equivalent-offset time migration, plain and weighted by a wanted AVO curve.

params:
  shots: {type: path, help: "Shot records or one CMP gather, before NMO"}
  velocity: {help: "RMS velocity of P waves: one number, a CSV of picks, or a model"}
  mode: {default: pp, choices: [pp, ps], help: PS sections are in PS time}
  vp_vs: {default: null, help: "For PS records; by default 2"}
  flip: {default: true, help: Reverse the negative offsets of PS records}
  upper: {default: null, help: "vp, vs and density above the target. Without rocks, the ramp"}
  lower: {default: null, help: "vp, vs and density below it"}
  well: {type: path, default: null, help: A LAS well to take the curve from instead}
  depth: {default: null, help: Of the target in the well}
  curve: {type: path, default: null, help: "Or a CSV with the columns angle and amplitude"}
  background: {default: none, help: "A trend that must not pass: none, flat, or well"}
  absolute: {default: false, help: "Drop the curve's sign, for PS data of unknown polarity"}
  classes: {default: false, help: Also score each point against AVO classes 1 to 4}
  source: {default: null, help: "dipole, monopole or point; by default point, as in the field"}
  length_unit: {default: null, help: "m or ft; by default what the file says"}
  surface_velocity: {default: null, help: "Of the ground under the stations, for statics on land"}
  spreading: {default: true, help: "Undo geometrical spreading; false after a gain"}
  gain: {default: 0, help: "Per second: the rate of an exponential gain for transmission losses"}
  earth: {default: auto, help: "layered, varying for a line or an area, or auto"}
  x_range: {default: null, help: The first and last x to image}
  dx: {default: null, help: "Between gathers; by default half the receiver interval"}
  y: {default: null, help: "The line to image in a 3-D survey; by default the middle one"}
  aperture: {default: null, help: How far a trace reaches from its midpoint}
  max_angle: {default: 35 deg, help: "The mute, as an angle of incidence"}

steps:
  - id: table
    use: read_table
    when: $curve
    with: {path: $curve}
  - id: well
    use: read_well
    when: $well
    with: {path: $well}
  - id: target
    use: avo_curves
    from: {table: table, well: well}
    with: &rocks
      upper: $upper
      lower: $lower
      depth: $depth
      mode: $mode
      background: $background
      absolute: $absolute

  - id: velocity
    use: read_rms_velocity
    with: {source: $velocity}

  - id: shots
    use: read_shots
    with: {path: $shots, mode: $mode, source: $source, length_unit: $length_unit}
  - id: statics
    use: elevation_statics
    when: $surface_velocity
    with: {velocity: $surface_velocity}
  - id: gained
    use: gain
    when: $gain
    with: {rate: $gain}
  - id: records
    use: flip_polarity
    when: [{$mode: ps}, $flip]

  - id: plain
    use: equivalent_offset_gathers
    from: {traces: records, velocity: velocity}
    with: &migration
      vp_vs: $vp_vs
      spreading: $spreading
      earth: $earth
      x_range: $x_range
      dx: $dx
      y: $y
      aperture: $aperture
      max_angle: $max_angle
  - id: flat
    use: nmo
    from: {traces: plain.gathers, velocity: plain.velocity}
    with: &stretch {max_stretch: 1}
  - id: stacked
    use: stack

  - id: weighted
    use: equivalent_offset_gathers
    from: {traces: records, velocity: velocity, curves: target}
    with: *migration
  - id: weighted_flat
    use: nmo
    from: {traces: weighted.gathers, velocity: weighted.velocity}
    with: *stretch
  - id: matched
    use: stack

  # The prow weight clears the gathers, but in the stacks it would bend every curve.
  - id: gathers
    use: equivalent_offset_gathers
    from: {traces: records, velocity: velocity}
    with: {<<: *migration, prow: true}

  # Kirchhoff gathers keep the true offset of every reflection, which the scores need.
  - id: offset_gathers
    use: kirchhoff_migration
    when: $classes
    from: {traces: records, velocity: velocity}
    with: *migration
  - id: bank
    use: avo_curves
    when: $classes
    from: {table: null, well: well}
    with: {<<: *rocks, classes: true}
  - id: detection
    use: detect_avo
    when: $classes
    from: {gathers: offset_gathers, curves: bank, velocity: velocity}

outputs:
  stack: stacked
  matched_stack: matched
  gathers: gathers
  detection: detection

figures:
  Plain and matched: {stack: stacked, matched stack: matched}
  The curve: target
