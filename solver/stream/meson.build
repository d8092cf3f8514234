solver_sources += files(
  'chooser.c',
  'engine.c',
  'hold.c',
  'lanes.c',
  'limiter.c',
  'mixer.c',
  'quality.c',
  'restorer.c',
  'schedule.c',
  'settings.c',
  'survey.c',
  'workers.c',
)
