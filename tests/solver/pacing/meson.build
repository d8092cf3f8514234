test('pacing-pacer',
  executable('test_pacer', 'test_pacer.c', link_with: clip_library, dependencies: clip_deps),
  protocol: 'tap',
  suite: ['solver', 'threads'],
  timeout: 120,
)
test('pacing-clockwork',
  executable('test_clockwork', 'test_clockwork.c', dependencies: solver_inner_dep),
  protocol: 'tap',
  suite: 'solver',
)
