solver_sources += files(
  'cadence.c',
  'governor.c',
  'pacer.c',
  'process.c',
  'ring.c',
  'state.c',
)
