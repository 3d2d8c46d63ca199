flowcore: 1
description: >
  Find the velocity laws that share a reflection's moveout, and the errors in angle, spreading and
  rock that a wrong one causes. The defaults are the example of Skopintseva (2011).

params:
  t0: {default: 0.901034 s, help: The two-way time at zero offset}
  vnmo: {default: 2234.785 m/s, help: The NMO velocity}
  heterogeneity: {default: 1.054209, help: "S2 of the fourth-order moveout, which is 1 for a hyperbola"}
  exponents: {default: [-2, -1, 0, 1, 2], help: Powers of the velocity that are linear in depth}
  exponent: {default: 1, help: The one that is taken as true}
  vs: {default: 1380 m/s, help: Just above the interface}
  density: {default: 1800 kg/m3, help: Just above the interface}
  lower: {default: [2850, 1600, 2100], help: "vp, vs and density below it"}
  offsets: {default: [0, 3575, 25], help: "First offset, last and interval, for angles and spreading"}
  near_offset: {default: 2500 m, help: "The end of the signed fit, short of the critical offset"}
  max_offset: {default: 3575 m, help: The end of the fit to magnitudes}
  amplitudes:
    type: path
    default: null
    help: CSV with offset_m and amplitude, with spreading left in and equal to the coefficient at zero offset

steps:
  - {id: table, use: read_table, when: $amplitudes, with: {path: $amplitudes}}

  - id: laws
    use: power_law_velocities
    with: {t0: $t0, vnmo: $vnmo, heterogeneity: $heterogeneity, exponents: $exponents}
  - id: rays
    use: overburden_rays
    with: {offsets: $offsets}

  - id: near
    use: overburden_errors
    from: &inputs {laws: laws, amplitudes: table}
    with:
      <<: &rocks {vs: $vs, density: $density, lower: $lower, exponent: $exponent}
      max_offset: $near_offset
  - id: far
    use: overburden_errors
    from: *inputs
    with: {<<: *rocks, max_offset: $max_offset, fit: magnitude}

outputs:
  laws.csv: laws
  rays.csv: rays
  errors.csv: near.errors
  long_offset_errors.csv: far.errors

figures:
  Amplitude against angle under each law: {Signed: near.curves, Magnitude: far.curves}
