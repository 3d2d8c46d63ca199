flowcore: 1
description: Remove the multiples that NMO leaves curved in CMP gathers.

params:
  gathers: {type: path, help: "CMP gathers, or shots to be sorted"}
  velocity: {default: null, help: "RMS velocities of the primaries, unless the gathers have had NMO"}
  earth: {default: null, help: "layered takes all traces as one gather, as a single shot needs"}
  length_unit: {default: null, help: "m or ft; by default what the file says"}
  method: {default: sparse, help: sparse or least-squares}
  cut: {default: 100 ms, help: Events with more moveout at the longest offset are multiples}
  start: {default: 0 s, help: The time above which nothing is removed}

steps:
  - id: velocity
    use: read_rms_velocity
    when: $velocity
    with: {source: $velocity}

  - use: read_cmps
    with: {path: $gathers, length_unit: $length_unit}
  - id: gathers
    use: sort_cmps
    when: $earth
    with: {earth: $earth}

  - id: radon
    use: radon_demultiple
    from: {velocity: velocity}
    with: {method: $method, cut: $cut, start: $start}

  - id: comparison
    use: compare_traces
    from: {before: gathers}
    with: {power: 0}

outputs:
  primaries.sgy: radon.primaries
  multiples.sgy: radon.multiples
  comparison.png: comparison
