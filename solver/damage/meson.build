solver_sources += files(
  'clipping/blur.c',
  'clipping/clipping.c',
  'clipping/corner.c',
  'clipping/envelope.c',
  'clipping/pileup.c',
  'clipping/plateau.c',
  'clipping/proposal.c',
  'clipping/rails.c',
  'clipping/recent.c',
  'clipping/review.c',
  'clipping/ripple.c',
  'clipping/stated.c',
  'clipping/witness.c',
  'detector.c',
  'highpass.c',
  'intervals.c',
  'quantization/dither.c',
  'quantization/g711.c',
  'quantization/grid.c',
  'quantization/lattice.c',
)

subdir('curve')
