solver_sources += files(
  'clipping/blur.c',
  'clipping/pileup.c',
  'clipping/plateau.c',
  'clipping/rails.c',
  'detector.c',
  'intervals.c',
  'quantization/dither.c',
  'quantization/g711.c',
  'quantization/grid.c',
  'quantization/lattice.c',
)
