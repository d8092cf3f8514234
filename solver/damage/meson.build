solver_sources += files(
  'detector.c',
  'g711.c',
  'intervals.c',
  'plateau.c',
  'rails.c',
)
