flowcore: 1
description: Tie wells to a trace, a stack, partial stacks or angle gathers, and find their wavelets.

params:
  seismic: {type: path, help: "A trace, a stack, angle gathers, or with angles a list of partial stacks"}
  well: {type: path, help: "LAS or CSV logs, or a list of them"}
  checkshots: {type: path, default: null, help: "Depths and times of each well, or none for one without"}
  deviation: {type: path, default: null, help: "Measured depth, inclination and azimuth of each well"}
  tops: {type: path, default: null, help: Names and depths of each well's formations}
  angles: {default: null, help: "Of each partial stack, as in 8,20,32, or its range, as in 3-13,15-25"}
  velocity: {type: path, default: null, help: "A model, for data in depth or wells without checkshots"}
  position: {default: null, help: "Easting and northing of each well's head, if its files lack them"}
  kelly_bushing: {default: null, help: "Its height above sea level, if the files lack it"}
  checkshot_time: {default: null, help: "one-way or two-way, if the file's header is wrong"}
  max_angle: {default: 40 deg, help: The widest angle of incidence}
  continuity: {default: 1, help: The traces on each side that are mixed in along the dip}
  max_shift: {default: null, help: "By default 40 ms with checkshots, and 200 ms without"}
  stretch: {default: 0, help: "The most by which an interval's time may change, as in 5%"}

steps:
  - id: wells
    use: read_wells
    with:
      path: $well
      checkshots: $checkshots
      deviation: $deviation
      tops: $tops
      position: $position
      kelly_bushing: $kelly_bushing
      checkshot_time: $checkshot_time
  - {id: model, use: read_model, when: $velocity, with: {source: $velocity}}
  - {id: seismic, use: read_angle_gathers, with: {path: $seismic, angles: $angles, or_stack: true}}
  - {id: in_time, use: depth_to_time, when: $velocity, from: {data: seismic, model: model}}
  - {id: stacks, use: stack_angles, with: {max_angle: $max_angle, continuity: $continuity}}
  - id: tie
    use: tie_wells
    from: {wells: wells, model: model}
    with: {max_shift: $max_shift, stretch: $stretch}

outputs:
  tie_panel.png: tie.traces
  tie.csv: tie.tie
  wavelets.csv: tie.wavelets
  time_depth.csv: tie.time_depth
