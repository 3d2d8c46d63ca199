flowcore: 1
description: Remove internal multiples from the records alone, by Marchenko multiple elimination.

params:
  shots: {type: path, help: "Upgoing P waves, with no direct wave, ghosts, surface multiples or gain"}
  wavelet: {type: path, help: "CSV with time_s and amplitude, in the units of the records"}
  velocity: {help: Of P waves at the surface}
  source: {default: null, help: "dipole, monopole or point; by default point, as in the field"}
  earth: {default: auto, help: "layered, varying for a 2-D line, or auto"}
  scale: {default: 1, help: "A factor on the wavelet, such as the check of its scale proposes"}

steps:
  - {id: wavelet, use: read_wavelet, with: {path: $wavelet}}
  - {id: shots, use: read_shots, with: {path: $shots, source: $source}}
  - id: removed
    use: remove_internal_multiples
    from: {wavelet: wavelet}
    with: {velocity: $velocity, earth: $earth, scale: $scale}
  - {id: comparison, use: compare_traces, from: {before: shots}}

outputs:
  primaries.sgy: removed
  multiples.sgy: removed.multiples
  comparison.png: comparison
