solver_sources += files(
  'adaptive.c',
  'fista.c',
  'transform.c',
)
