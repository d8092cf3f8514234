test('kernels',
  executable('test_kernels', 'test_kernels.c', dependencies: solver_inner_dep),
  protocol: 'tap',
  suite: 'solver',
)

forced_kernels_dep = declare_dependency(
  sources: files('forced.c'),
  include_directories: '.',
  dependencies: solver_inner_dep,
  link_args: '-Wl,--wrap=dq_kernels_for',
)
