flowcore: 1
steps:
  - {id: shots, use: read_shots, with: {path: ../inputs/shots.sgy}}
  - {use: set_headers, with: {headers: {year: 2019, ep: {field: fldr, plus: 100}}}}
  - {use: sort_traces, with: {by: [gx, sx]}}
  - {use: read_cmps, with: {path: ../inputs/shots.sgy}}
  - {use: read_image, with: {path: ../inputs/image.sgy}}
  - {use: read_angle_gathers, with: {path: ../inputs/angles.sgy}}
  - {use: read_wavelet, with: {path: ../inputs/wavelet.csv}}
  - {use: read_table, with: {path: ../inputs/well.csv}}
  - {use: read_rms_velocity, with: {source: 2000}}
  - {use: read_model, with: {source: 2000}}
  - {use: read_well, with: {path: ../inputs/well.csv}}
  - {use: well_to_model}
  - {use: smooth_model, with: {height: 20}}
  - {use: align_model, from: {shots: shots}}
  - {use: model_to_rms}
  - {id: model, use: rms_to_model}
outputs: {model: model}
