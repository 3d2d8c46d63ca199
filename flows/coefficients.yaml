flowcore: 1
description: The plane-wave coefficients of one interface, their approximations and its AVO class.

params:
  upper: {help: "vp, vs and density above the interface, such as 2000,1100,1800. A fluid has vs = 0"}
  lower: {help: "vp, vs and density below it"}
  max_angle: {default: 90 deg, help: The widest angle of incidence}

steps:
  - id: interface
    use: plane_wave_coefficients
    with: {upper: $upper, lower: $lower, max_angle: $max_angle}

outputs:
  coefficients.csv: interface.exact
  coefficients.png: interface.exact
  approximations.csv: interface.approximations
  attributes.csv: interface.attributes
