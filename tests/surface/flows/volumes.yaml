flowcore: 1
steps:
  - {use: read_angle_gathers, with: {path: ../inputs/angles.sgy}}
  - {use: match_stacks}
  - {id: image, use: read_image, with: {path: ../inputs/image.sgy}}
  - {id: picks, use: read_horizon, with: {path: ../inputs/horizon.csv}}
  - {use: snap_horizon, from: {image: image}, with: {reach: 70 m}}
  - {id: top, use: track_horizon, from: {image: image, picks: snap_horizon}}
  - {use: flatten, from: {data: image, horizon: top}}
  - {id: map, use: extract_map, from: {data: image, horizon: top}, with: {statistic: rms, window: [-20, 20]}}
outputs: {map.csv: map}
