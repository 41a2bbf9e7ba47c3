- id: barygen-verify
  name: verify typed finite element tables
  entry: barygen verify .
  language: python
  pass_filenames: false
  always_run: true
