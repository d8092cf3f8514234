solver_sources += files(
  'curves.c',
  'predictor.c',
  'span.c',
  'trellis.c',
  'unwrap.c',
  'wraps.c',
)
