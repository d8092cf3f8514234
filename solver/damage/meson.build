solver_sources += files(
  'blur.c',
  'detector.c',
  'dither.c',
  'g711.c',
  'grid.c',
  'intervals.c',
  'lattice.c',
  'pileup.c',
  'plateau.c',
  'rails.c',
)
