solver_sources += files(
  'adaptive.c',
  'fista.c',
  'proximal.c',
  'relaxed.c',
  'stft.c',
  'transform.c',
)
