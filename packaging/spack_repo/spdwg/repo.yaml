repo:
  namespace: spdwg
  api: v2.0
